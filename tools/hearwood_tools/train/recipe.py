"""Recipes: the TOML files that say what to train."""

import dataclasses
import difflib
import re
import tomllib
import typing
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar

from hearwood import DEFAULT_MODEL, HearwoodError, registry
from hearwood.lexicon import Lexicon, VariantRules
from hearwood.stages import Kind, order_fault
from hearwood.text import read_text, split_words

T = TypeVar("T")
BUILT_IN = Path(__file__).with_name("recipes")

Count = Annotated[int, 1, 10**9]
Natural = Annotated[int, 0, 10**9]
Share = Annotated[float, 0, 1]
Amount = Annotated[float, 0, 10**9]
# For each stream or codebook, its first feature and the one after its last.
Subsets = tuple[tuple[Natural, ...], ...]
# Any other source of questions is a file of HTK QS lines.
QUESTIONS = ("automatic", "written")
AFFIX = re.compile(r"[^-]*-|-[^-]*")  # a prefix such as "un-", a suffix such as "-teen", or "-" for neither


class TrainingError(HearwoodError):
    """A recipe or a corpus that cannot be trained with."""


@dataclass(frozen=True)
class Labelling:
    """The tied-mixture HMMs that label the frames."""

    minutes: Amount = 60.0  # of speech to train them on
    gaussians: Count = 256  # for each stream
    iterations: Count = 14


@dataclass(frozen=True)
class Augmentation:
    """Each share is the part of the training scenes that gets that treatment."""

    copies: Count = 1
    speed: Annotated[float, 0, 0.5] = 0.0  # the most that speech is sped up or slowed down
    colour: Share = 0.0
    room: Share = 0.0
    noise: Share = 0.0
    babble: Share = 0.0  # of the noises
    telephone: Share = 0.0
    lowest_snr: Annotated[float, -10, 30] = 2.0
    longest_echo: Annotated[float, 0.1, 3] = 0.7  # seconds, of a made-up room
    least_direct: Annotated[float, -30, 14] = -2.0  # dB by which the direct sound stands above its echo there
    talker: Share = 0.0  # one other, quieter voice
    bang: Share = 0.0  # a far louder sound just before the speech
    notch: Share = 0.0  # a band of frequencies is lost


@dataclass(frozen=True)
class Topology:
    # For each state of a phone, the neighbours that its senone may depend on.
    states: tuple[Literal["none", "left", "right", "both"], ...] = ("left", "both", "right")
    senones: Annotated[int, 1, 16384] = 500
    # Contexts are tied by decision trees, or each that is heard `fewest` times has its own senone.
    tying: Literal["trees", "none"] = "trees"
    questions: str = "automatic"
    fewest: Count = 1
    cross_word: bool = True
    function_words: tuple[str, ...] = ()  # which get phones of their own


@dataclass(frozen=True)
class Verifier:
    trials: Natural = 30000  # fewer from a small corpus; 0 leaves commands to the calibration's curves
    keywords: Natural = 4000  # the same; 0 leaves keywords to their curve
    false_alarms: Amount = 0.3  # an hour, of a usual keyword at the default threshold
    keyword_curve: Annotated[float, 0, 4] = 0.35  # the weight of that, beside their net
    hidden: Annotated[int, 1, 255] = 24  # units in each of its nets
    decay: Amount = 30.0  # the weight decay of the nets for a command's parts
    sentence_decay: Amount = 30.0  # and of the net for the whole of it
    shortlist: Annotated[int, 0, 32] = 8  # of each frame's best phones; with 0, no phone is weighed by itself
    memory: Annotated[float, 16, 3600] = 300.0  # seconds; a sentence may last three quarters of this
    voice_sounds: Annotated[float, 0, 0.9] = 0.05  # the assumed share of stray sounds of a voice
    mined: Annotated[float, 0.01, 1] = 0.75  # the weight of a hypothesis that has a wrong word
    doubted: Annotated[float, 0, 0.5] = 0.02  # the share of right sentences that are not learnt from
    nearby: Annotated[float, 0, 100] = 18.0  # speech within so many dB of a sentence holds off its end


@dataclass(frozen=True)
class Language:
    """What a recognizer knows of how its language is spoken."""

    polite: tuple[str, ...] = ("please", "thanks", "thank you", "okay", "alright")
    hesitations: tuple[str, ...] = ("uh", "um")
    # Words that sound alike and mean something else. Where a grammar has only one, the other is rejected.
    confusions: tuple[str, ...] = (
        "on off",
        "start stop",
        "do don't",
        "fourteen forty",
        "activate deactivate",
    )
    # Any two words of the dictionary that differ by one of these pairs of affixes are added to the confusions.
    affixes: tuple[str, ...] = (
        *("un- -", "dis- -", "en- dis-", "in- de-", "in- ex-", "im- ex-"),
        *("in- out-", "up- down-", "max- min-", "-teen -ty"),
    )
    # As the confusions, but in a number or after it. A range has some of each family, and the rest are rejected.
    quantities: tuple[str, ...] = (
        "an zero one two three four five six seven eight nine ten eleven twelve thirteen fourteen fifteen sixteen "
        "seventeen eighteen nineteen twenty thirty forty fifty sixty seventy eighty ninety",
        *("second minute hour day week", "seconds minutes hours days weeks", "percent degrees"),
    )
    # How else people say the words of a wake phrase or a keyword.
    variants: tuple[str, ...] = (
        "AH > IH",
        "IH > AH",
        "AA > AO",
        "AO > AA",
        "ER > AH",
        "AA R > AA",
        "AO R > AO",
        "T ER > D ER",
        "L Y > L IY",
        "IY > IH",
    )

    def __post_init__(self) -> None:
        try:
            VariantRules(self.variants)
        except HearwoodError as error:
            raise TrainingError(str(error)) from None
        for pair in self.affixes:
            affixes = pair.split()
            if not (len(affixes) == len({*affixes}) == 2 and all(map(AFFIX.fullmatch, affixes))):
                raise TrainingError(
                    f'language.affixes: "{pair}" must be two affixes, as in "in- de-", "-teen -ty" or "un- -"'
                )

    def known(self, lexicon: Lexicon) -> dict[str, list[str]]:
        """The lists, less what has words or phones that the lexicon lacks, as another language's does the defaults'."""
        lists = {
            name: [
                " ".join(words)
                for words in map(split_words, getattr(self, name))
                if words and all(map(lexicon.lookup, words))
            ]
            for name in ("polite", "hesitations", "confusions", "quantities")
        }
        phones = {*lexicon.phones, ">"}
        return {
            **lists,
            "variants": [rule for rule in self.variants if phones.issuperset(rule.replace(">", " ").split())],
        }


@dataclass(frozen=True)
class Stage:
    kind: Kind
    name: str
    settings: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Start:
    """A model to build on. It gives the lexicon too."""

    model: str = ""  # a name or a file
    keep: Natural = 0  # how many of its first stages stay as they are
    labels: bool = True  # it aligns the speech, in place of a flat start
    aligner: str = ""  # another model to do that, such as a quicker one
    teacher: str = ""  # a better model, whose senones are used and whose scores are learnt
    senones: bool = False  # the first model's senones are used in place of new ones, even if no stage is kept
    weights: bool = True  # the first stage that is not kept may go on from the model's


@dataclass(frozen=True)
class Recipe:
    stages: tuple[Stage, ...]
    description: str = ""
    credits: str = ""  # for what the recipe itself brings into a model, such as pretrained weights
    seed: Natural = 0
    held_out: Annotated[float, 0.001, 0.5] = 0.04  # the share of speakers kept for pruning and calibration
    drop_misfits: bool = False  # leave out clips whose transcripts fit far worse than the others'
    relabel: Annotated[int, 0, 10] = 0  # how often the stages label the frames anew, and are retrained
    lexicon: str = ""  # a model whose lexicon stands in for CMUdict, which then need not be compiled
    letter_to_sound: str = "automatic"  # the questions of the lexicon's rules
    start: Start = Start()
    labelling: Labelling = Labelling()
    augmentation: Augmentation = Augmentation()
    topology: Topology = Topology()
    verifier: Verifier = Verifier()
    language: Language = Language()


def _convert(value: Any, kind: Any, where: str) -> Any:
    origin, args = typing.get_origin(kind), typing.get_args(kind)
    if dataclasses.is_dataclass(kind):
        return parse(typing.cast(type, kind), value, f"{where}.")
    if origin is Annotated:
        number = _convert(value, args[0], where)
        if not args[1] <= number <= args[2]:
            raise TrainingError(f"{where} must lie between {args[1]} and {args[2]}, not {number}")
        return number
    if origin is Literal:
        if value not in args:
            raise TrainingError(f"{where} must be one of {', '.join(args)}, not {value!r}")
        return value
    if origin is tuple and isinstance(value, list):
        return tuple(_convert(item, args[0], f"{where}[{i}]") for i, item in enumerate(value))
    if kind is float and type(value) is int:
        return float(value)
    if type(value) is not (origin or kind):
        names = {
            int: "a whole number",
            float: "a number",
            bool: "true or false",
            str: "text",
            tuple: "a list",
        }
        raise TrainingError(f"{where} must be {names.get(origin or kind, 'a table')}, not {value!r}")
    return value


def parse(record: type[T], table: object, where: str = "") -> T:
    """A TOML table as the dataclass `record`, whose annotations say what it may hold."""
    if not isinstance(table, Mapping):
        raise TrainingError(f"{where.rstrip('.')} must be a table")
    kinds = typing.get_type_hints(record, include_extras=True)
    for key in table:
        if key not in kinds:
            close = difflib.get_close_matches(key, kinds, 1)
            hint = f"did you mean {close[0]}?" if close else f"there are: {', '.join(kinds)}"
            raise TrainingError(f"{where}{key} is not a setting; {hint}")
    for each in dataclasses.fields(typing.cast(Any, record)):
        if each.name not in table and each.default is each.default_factory is dataclasses.MISSING:
            raise TrainingError(f"{where}{each.name} is missing")
    return record(**{key: _convert(value, kinds[key], where + key) for key, value in table.items()})


def feature_subsets(subsets: Subsets, features: int) -> list[slice]:
    """No subsets stand for one of all the features."""
    for subset in subsets:
        if len(subset) != 2 or not subset[0] < subset[1] <= features:
            raise TrainingError(
                f"{list(subset)} must be a first feature and the one after the last, of the {features} that there are"
            )
    return [slice(*subset) for subset in subsets or [(0, features)]]


def recipe_names() -> list[str]:
    """Of Hearwood's own recipes, and of those that other packages register."""
    own = {path.stem for path in BUILT_IN.glob("*.toml")}
    return sorted(own | {recipe.name for recipe in registry.installed().recipes})


def locate(name: str) -> Path:
    if name in recipe_names():
        own = BUILT_IN / f"{name}.toml"
        registered = (recipe for recipe in registry.installed().recipes if recipe.name == name)
        return own if own.exists() else Path(next(registered).load())
    if not Path(name).exists():
        missing = f"{name}: no such file, and no recipe of that name ({', '.join(recipe_names())})"
        raise TrainingError("; ".join([missing, *registry.remedy("recipe", name)]))
    return Path(name)


def _of_method(table: dict[str, Any]) -> Recipe:
    """The short form of a recipe for a new decoder on a finished model: `method` names it, beside its settings."""
    shared: dict[str, Any] = {
        key: table.pop(key) for key in ("description", "seed", "augmentation") if key in table
    }
    held_out = _convert(table.pop("weights_share", 0.5), Annotated[float, 0.05, 0.95], "weights_share")
    decoder = {"kind": "decoder", "name": table.pop("method"), "settings": table}
    recipe = parse(Recipe, dict(shared, start={"model": DEFAULT_MODEL}, stages=[decoder]))
    return replace(recipe, held_out=held_out)


def load_recipe(name: str) -> Recipe:
    """A built-in recipe by its name, or a file."""
    path = locate(name)
    text = read_text(path, TrainingError)
    try:
        table = tomllib.loads(text)
        recipe = _of_method(table) if "method" in table else parse(Recipe, table)
    except (tomllib.TOMLDecodeError, TrainingError) as error:
        raise TrainingError(f"{path}: {error}") from None
    kinds = [stage.kind for stage in recipe.stages]
    on_model = recipe.start.model and kinds in (["decoder"], ["scorer", "decoder"])
    if not on_model and (fault := order_fault(kinds)):
        raise TrainingError(f"{path}: {fault}")
    if not 1 <= len(recipe.topology.states) <= 4:
        raise TrainingError(f"{path}: topology.states must list one to four states")

    def beside(questions: str) -> str:
        return questions if questions in QUESTIONS else str(path.parent / questions)

    def model(name: str) -> str:
        return str(path.parent / name) if name and not registry.candidates("model", name) else name

    start = recipe.start
    return replace(
        recipe,
        lexicon=model(recipe.lexicon),
        letter_to_sound=beside(recipe.letter_to_sound),
        start=replace(
            start, model=model(start.model), aligner=model(start.aligner), teacher=model(start.teacher)
        ),
        topology=replace(recipe.topology, questions=beside(recipe.topology.questions)),
    )
