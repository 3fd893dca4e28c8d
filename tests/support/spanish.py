"""What the training tests share: recipes small enough for the synthetic Spanish corpus, and ways to use it."""

from hearwood import Recognizer, read_audio
from hearwood_tools.cli import main

VERIFIED = """
held_out = 0.1
labelling = { minutes = 2.5, gaussians = 32, iterations = 10 }
augmentation = { speed = 0.1, colour = 0.5 }
topology = { states = ["left", "right"], senones = 90 }
[[stages]]
kind = "frontend"
name = "mel"
settings = { step = 320, window = 512, bands = 20, delay = 2, span = 1 }
"""
# The verifier's trials are most of a small run's time, and most tests have no use for them.
START = VERIFIED.replace("[[stages]]", "verifier = { trials = 0 }\n[[stages]]")
FOREST = """
[[stages]]
kind = "encoder"
name = "trees"
settings = { trees = 16, leaves = 24, overgrow = 1.1, left = 1, right = 1, patch = 12, node_samples = 800 }
"""
TABLES = """
[[stages]]
kind = "decoder"
name = "viterbi"
settings = { counts = { iterations = 1, smoothing = 50, acoustic_scale = 0.25 } }
"""
LAYERS = """
[[stages]]
kind = "decoder"
name = "viterbi"
[stages.settings]
scoring = "network"
network = { width = 32, layers = [{ width = 48, taps = 3 }], delay = 1, passes = 15, rate = 0.01, leaf_rate = 0.01 }
"""


def with_defaults(options, **defaults):
    """The options, after those of the defaults that they do not give."""
    missing = [(f"--{name}", value) for name, value in defaults.items() if f"--{name}" not in options]
    return [*(each for pair in missing for each in pair), *options]


def train(corpus, folder, recipe, *options):
    """Runs `hearwood train` with the cache that all tests share, and returns the model's path."""
    (folder / "recipe.toml").write_text(recipe)
    arguments = ["--recipe", folder / "recipe.toml", "--out", folder / "es.hwm", "--no-report"]
    arguments += with_defaults(options, dictionary=corpus / "es.dict", cache=corpus / "cache", jobs=1)
    assert main(["train", *map(str, [*arguments, corpus / "train"])]) == 0
    return folder / "es.hwm"


def hearwood(capsys, *arguments, status=0):
    """Runs a command, checks its status, and gives what it printed."""
    capsys.readouterr()
    found, printed = main([*map(str, arguments)]), capsys.readouterr()
    assert found == status, printed.err
    return printed


def transcript(audio_file):
    return audio_file.with_suffix(".txt").read_text("utf-8").strip()


def share_right(model, corpus):
    """Of the test sentences, whose voices and wording are not in the training set. Chance is 1 in 252."""
    recognizer = Recognizer(corpus / "commands.jsgf", model, single=True, threshold=0)
    plain, right = str.maketrans("áíóúñ", "aioun", "."), []
    for path in sorted(corpus.glob("test/*/*.wav")):
        (result,) = recognizer.push(read_audio(path)) + recognizer.flush()
        right.append(result.text == transcript(path).lower().translate(plain))
    return sum(right) / len(right)
