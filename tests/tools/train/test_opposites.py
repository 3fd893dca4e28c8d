"""The easily confused words that a model's lexicon yields."""

import pytest

from hearwood import Model, Recognizer
from hearwood.lexicon import Lexicon
from hearwood_tools.train.lexicon.opposites import find_opposites, lists_for_model
from hearwood_tools.train.recipe import Language, TrainingError
from synthetic import speak

SOUNDS = {
    "lock": "L AA K",
    "unlock": "AH N L AA K",
    "ion": "AY AH N",
    "union": "Y UW N Y AH N",
    "increase": "IH N K R IY S",
    "decrease": "D IH K R IY S",
    "crease": "K R IY S",
    "fifteen": "F IH F T IY N",
    "fifty": "F IH F T IY",
    "on": "AA N",
    "off": "AO F",
}
WORDS = {word: [tuple(phones.split())] for word, phones in SOUNDS.items()}


@pytest.mark.parametrize(
    ("affixes", "expected"),
    [
        ("un- -", ["unlock lock"]),
        ("- un-", ["lock unlock"]),
        ("in- de-", ["increase decrease"]),
        ("-teen -ty", ["fifteen fifty"]),
        ("up- down-", []),
    ],
)
def test_opposites_share_the_letters_and_the_sounds_of_a_stem(affixes, expected):
    assert find_opposites([affixes], WORDS) == expected


def test_a_model_gets_the_listed_pairs_that_its_lexicon_has_and_those_of_the_affixes():
    found = lists_for_model(Language(), Lexicon.from_words(WORDS))["confusions"]
    assert found == ["on off", "fifteen fifty", "increase decrease", "unlock lock"]


def test_a_model_can_carry_all_the_pairs_of_a_whole_dictionary():
    model = Model.load()
    lists = lists_for_model(Language(), model.lexicon)
    assert {"upstairs downstairs", "unplug plug", "import export"} <= {*lists["confusions"]}
    recognizer = Recognizer(["upstairs lights on"], model=Model(model.stages, model.lexicon, lists))
    (result,) = recognizer.push(speak("downstairs lights on")) + recognizer.flush()
    assert (result.reason, result.nearest) == ("decoy", "downstairs lights on")


@pytest.mark.parametrize("pair", ["un-", "un dis", "a-b -", "- -", "un- dis- -"])
def test_a_pair_of_affixes_that_cannot_be_read_is_named(pair):
    with pytest.raises(TrainingError, match=f'"{pair}" must be two affixes'):
        Language(affixes=(pair,))
