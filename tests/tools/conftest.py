import subprocess
import sys

import pytest

from spanish import FOREST, LAYERS, TABLES, VERIFIED, train


@pytest.fixture(scope="session")
def corpus(root, tmp_path_factory):
    """Five minutes of synthetic Spanish, with its dictionary and grammar."""
    folder = tmp_path_factory.mktemp("spanish")
    subprocess.run([sys.executable, root / "examples/spanish/make_corpus.py", folder], check=True)
    return folder


@pytest.fixture(scope="session")
def layered_model(corpus, tmp_path_factory):
    """Leaf vectors under integer layers, as in en-base."""
    return train(corpus, tmp_path_factory.mktemp("layers"), VERIFIED + FOREST + LAYERS)


@pytest.fixture(scope="session")
def table_model(corpus, tmp_path_factory):
    """Leaves that are tables of scores."""
    return train(corpus, tmp_path_factory.mktemp("tables"), VERIFIED + FOREST + TABLES)
