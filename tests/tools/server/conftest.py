import contextlib
import re
import sys

import pytest

from pulse import Output, started


class Server:
    """`hearwood serve` in a process of its own."""

    def __init__(self, process):
        self.process = process
        self.out, self.err = (
            process.stdout and Output(process.stdout.fileno()),
            Output(process.stderr.fileno()),
        )
        self.uri = re.search(r"listening on (\S+);", self.err.until("Ctrl-C stops"))[1]


@pytest.fixture(scope="session")
def home(root):
    return root / "examples/home.jsgf"


@pytest.fixture(scope="session")
def phrases(tmp_path_factory):
    """A grammar that is quick to compile."""
    path = tmp_path_factory.mktemp("server") / "phrases.txt"
    path.write_text("turn on the kitchen lights\nset a timer for 25 minutes\npause the music\nnext track\n")
    return path


@pytest.fixture(scope="session")
def serving(phrases):
    @contextlib.contextmanager
    def serve(*options, grammar=phrases, uri="tcp://127.0.0.1:0", **pipes):
        command = [
            sys.executable,
            "-m",
            "hearwood_tools",
            "serve",
            "--uri",
            uri,
            *(["-g", grammar] if grammar else []),
        ]
        command += options
        if "--timeout" not in options:
            command += ["--timeout", 1000]  # so that a busy machine drops nobody
        with started(command, **pipes) as process:
            yield Server(process)

    return serve
