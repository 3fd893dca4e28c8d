"""Each method of the three HMM papers trains from a recipe, and its model file recognizes new voices."""

import pytest

from hearwood import Model, Recognizer, StageSpec, read_audio, registry
from hearwood.conformance import check_stage
from hearwood.pipeline import Pipeline
from hearwood_tools.cli import main
from hearwood_tools.train.recipe import locate
from spanish import START, share_right, train, transcript
from toy_stages import Spell

CEPSTRA = START.replace("bands = 20, delay = 2, span = 1", "cepstra = 12, differences = true, span = 1")
TOPOLOGY = 'states = ["left", "right"], senones = 90'
SUBSETS = "[[0, 12], [14, 26], [12, 14]]"


def stage(kind, name, settings=""):
    return f'[[stages]]\nkind = "{kind}"\nname = "{name}"\nsettings = {{ {settings} }}\n'


def counts(settings):
    return stage("decoder", "viterbi", f"counts = {{ iterations = 1, acoustic_scale = 0.6, {settings} }}")


TREE = stage("encoder", "trees", "leaves = 64, left = 0, right = 0, node_samples = 500")
WINDOW = stage("segmenter", "runs", "classes = 6, longest = 2")
MIXTURES = stage(
    "decoder", "mixtures", "mixtures = { streams = [[0, 13], [13, 26]], gaussians = 24, iterations = 1 }"
)
DELETED = 'interpolation = "deleted"'
RECIPES = {
    "three quantizers": CEPSTRA
    + stage("encoder", "quantizer", f"codes = 32, subsets = {SUBSETS}")
    + counts(DELETED),
    "three trees, regrown": "relabel = 1"
    + CEPSTRA
    + stage("encoder", "hearwood:trees", f"leaves = 32, subsets = {SUBSETS}, node_samples = 500")
    + counts('smoothers = ["tree"], smoothing = 20'),
    "segment codes on frames": CEPSTRA
    + (TREE + WINDOW + TREE + stage("segmenter", "frames"))
    + counts(f'{DELETED}, smoothers = ["co-occurrence", "tree"]'),
    "word-internal triphones": CEPSTRA.replace(
        TOPOLOGY, 'states = ["both", "both"], tying = "none", senones = 900, cross_word = false'
    )
    + MIXTURES,
    "semiphones, top-N": CEPSTRA.replace("senones = 90", 'tying = "none"')
    + MIXTURES.replace("iterations", "smoothing = false, floor = 1e-3, threshold = 0, top = 4, iterations"),
}


@pytest.mark.parametrize("name", RECIPES)
def test_a_method_trains_and_recognizes(corpus, tmp_path, name):
    assert share_right(train(corpus, tmp_path, RECIPES[name]), corpus) >= 0.5


@pytest.fixture(scope="module")
def tied_mixture_model(corpus, tmp_path_factory):
    """The built-in recipe, smaller, on the other tests' labels, and with Spanish function words."""
    text = locate("tied-mixture").read_text().replace("gaussians = 256", "gaussians = 24")
    text = text.replace('"a", "and", "in", "of", "the", "to"', '"el", "la"')
    return train(
        corpus,
        tmp_path_factory.mktemp("tm"),
        START[: START.index("topology")]
        + "verifier = { trials = 700, keywords = 30 }\n"
        + text[text.index("[topology]") :],
    )


def test_the_tied_mixture_recipe_trains_and_recognizes(tied_mixture_model, corpus):
    assert {"la l", "la a"} <= set(Model.load(tied_mixture_model).stages[-1].params["phones"])
    assert share_right(tied_mixture_model, corpus) >= 0.7


def test_the_mixtures_decoder_takes_several_wake_phrases_and_gives_events(tied_mixture_model, corpus):
    clip = min(corpus.glob("test/*/*.wav"))
    phrase = transcript(clip).lower().translate(str.maketrans("áíóúñ", "aioun", "."))
    listener = Recognizer(["la"], tied_mixture_model, wake=["el el el", phrase], threshold=0.1)
    listener.push(read_audio(clip))
    listener.flush()
    assert (phrase, "wake") in [(event.wake, event.kind) for event in listener.events()]


@pytest.mark.parametrize("aligns", [True, False])
def test_only_a_model_that_cannot_align_leaves_the_labels_to_a_flat_start(
    aligns, tied_mixture_model, corpus, tmp_path, capsys, monkeypatch
):
    class NoHmms(Spell):
        takes = frozenset({"features"})

    model, load = Model.load(tied_mixture_model), registry.load_stage
    monkeypatch.setattr(
        registry, "load_stage", lambda kind, name: NoHmms if name == "other" else load(kind, name)
    )
    decoder = model.stages[-1] if aligns else StageSpec("decoder", "other")
    Model((*model.stages[:-1], decoder), model.lexicon).save(tmp_path / "start.hwm")
    train(corpus, tmp_path, CEPSTRA + MIXTURES, "--model", tmp_path / "start.hwm", "--check")
    printed = capsys.readouterr()
    assert ("a flat start labels the speech" in printed.err) != aligns and "clips can be used" in printed.out


def test_the_mixtures_scorer_and_the_decoder_on_it_conform(tied_mixture_model):
    *before, scorer, decoder = Model.load(tied_mixture_model).stages
    words = {"go": [("l", "a")], "left": [("e", "l")], "stop": [("s", "a", "l")]}
    pipeline = Pipeline([*before, scorer])
    check_stage("scorer", "mixtures", scorer.params, source=pipeline.gives)
    check_stage("decoder", "viterbi", decoder.params, source=pipeline.decoder_source, pronunciations=words)


def test_exported_questions_grow_the_same_trees_when_imported(table_model, corpus, tmp_path, capsys):
    capsys.readouterr()
    assert main(["questions", "--model", str(table_model)]) == 0
    (tmp_path / "es.hed").write_text(capsys.readouterr().out, "utf-8")
    recipe = 'letter_to_sound = "es.hed"' + START.replace(
        "senones = 90", 'senones = 90, questions = "es.hed"'
    )
    model = Model.load(
        train(corpus, tmp_path, recipe + stage("encoder", "quantizer", "codes = 8") + counts(DELETED))
    )
    ours, theirs = (each.stages[-1].params["tying"] for each in (model, Model.load(table_model)))
    assert all(ours[name].tolist() == theirs[name].tolist() for name in ("questions", "roots", "nodes"))
    assert model.lexicon.guess("sala") == ("s", "a", "l", "a")
