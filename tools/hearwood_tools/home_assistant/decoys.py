"""Decoys for a house: commands to devices that it lacks, which are listened for only to be rejected.

Without them, "turn on the desk fan" would be taken for the nearest sentence of the grammar, "turn on the desk lamp".
"""

from collections.abc import Iterable

from hearwood_tools.home_assistant import jsgf
from hearwood_tools.home_assistant.expressions import (
    Atom,
    Expression,
    Series,
    choice,
    optional,
    series,
)

# The cost of a decoy, and of each word of its name, in nats. With lower costs, decoys beat more real commands; with
# higher costs, more commands to missing devices are accepted.
_COST, _WORD_COST = 10.0, 3.0

# Words that people make the names of devices from.
_ROOMS = """
attic backyard balcony barn basement bathroom bedroom cellar closet conservatory corridor courtyard deck den dining
downstairs driveway entrance entry entryway family foyer games garage garden gazebo greenhouse guest gym hall hallway
kids kitchen landing laundry lawn library living lobby loft lounge master nursery office outdoor outside pantry path
patio playroom pond pool porch roof room shed shower sitting staircase stairs studio study sunroom terrace theater
toilet upstairs utility veranda workshop yard
"""
_QUALITIES = """
back big black blue bottom center christmas corner double east electric front green indoor inside left little lower
main middle new north old overhead rear red right second security side small smart solar south spare third top under
upper west white wine one two three four five six seven eight nine
"""
_LIGHTS = """
accent bulb candle chandelier downlights fairy floodlight lamp lamps lantern lava light lights mood neon night
pendant reading sconce spot spotlight spotlights string strip torch
"""
_FITTINGS = """
aquarium awning baby bar bath bed bedside bench bike blind blinds bookshelf box cabinet car cat ceiling chair
chicken coop couch counter cupboard curtain curtains desk dog door doorbell drapes drawer dresser fence fireplace
fish floor fountain gate hatch island lock mailbox mirror nightstand piano rail safe screen shade shades shelf
shutter shutters sink skylight sofa table tank tower tree tub vanity wall wardrobe window windows
"""
_MACHINES = """
air alarm amplifier blanket blender boiler camera charger coffee compressor computer conditioner conditioning console
cooker cooler dehumidifier diffuser dishwasher dryer espresso exhaust extractor fan feeder filter freezer fridge fryer
furnace generator grill hair heat heater heating hood hot humidifier ice iron irrigation jacuzzi kettle laptop machine
maker microwave mixer monitor mower outlet oven phone player plug printer projector pump purifier radiator radio
receiver refrigerator rice robot router sauna server siren socket soundbar space speaker speakers sprinkler
sprinklers stereo stove switch system tablet television thermostat toaster towel turntable vacuum valve vent
ventilation warmer washer washing water
"""
_READINGS = """
battery carbon consumption detector energy gas humidity leak level meter moisture motion noise power pressure quality
rain sensor smoke soil speed temperature usage voltage wind
"""
_OCCASIONS = """
away bedtime breakfast cinema cleaning cooking cozy day dinner evening focus game good holiday home leaving lunch mode
morning movie party relax romantic routine sleep sunrise sunset time vacation wake weekend welcome work
"""

_WORDS = frozenset((_ROOMS + _QUALITIES + _LIGHTS + _FITTINGS + _MACHINES + _READINGS + _OCCASIONS).split())


class Decoys:
    """Builds decoys from the words that real commands have before and after a name, with a made-up name between."""

    def __init__(self) -> None:
        self._befores: list[Expression] = []
        self._afters: list[Expression] = []

    def add_phrasing(self, sentence: Expression) -> None:
        """Collects the words on each side of the name, from a sentence whose only placeholder is {name}."""
        items = sentence.items if isinstance(sentence, Series) else ()
        for at, item in enumerate(items):
            if isinstance(item, Atom) and item.role == "name":
                self._befores.append(series(items[:at]))
                self._afters.append(series(items[at + 1 :]))

    def sentences(self, own_words: Iterable[str], writer: jsgf.Writer) -> Expression:
        """All the decoys. Each has a name of one to three words, from the lists above and from `own_words`."""
        words = writer.rule(
            "nameWord", choice(Atom(jsgf.quoted(word)) for word in sorted(_WORDS.union(own_words)))
        )
        word = Atom(f"{writer.rule('decoyWordCost', jsgf.cost(_WORD_COST))} {words}")
        name = series([word, optional(series([word, optional(word)]))])
        before, after = (
            Atom(writer.rule(hint, choice(phrasings)))
            for hint, phrasings in (("beforeName", self._befores), ("afterName", self._afters))
        )
        return series([before, name, after, Atom(writer.rule("decoyCost", jsgf.cost(_COST)))])
