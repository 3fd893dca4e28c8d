from dataclasses import replace

import numpy as np
import pytest

from hearwood import Format, Result, Units
from hearwood.conformance import ConformanceError, check_model, check_stage
from toy_stages import Level, Runs, Spell, Steps

FEATURES, CODES = Format(160, features=1), Format(160, codes=(3,))
SETUPS = {
    Level: ("frontend", {}, None),
    Steps: ("encoder", {"edges": [-500, 500]}, FEATURES),
    Runs: ("segmenter", {}, CODES),
    Spell: ("decoder", {}, CODES),
}
BROKEN = []


def check(cls, params=None):
    kind, usual, source = next(setup for base, setup in SETUPS.items() if issubclass(cls, base))
    check_stage(kind, cls, params or usual, source=source)


def fails(name, cause):
    def register(cls):
        BROKEN.append(pytest.param(cls, name, cause, id=cls.__name__))
        return cls

    return register


@fails("interface", "must declare `takes`")
class TakesSamples(Steps):
    takes = frozenset({"samples"})


@fails("interface", "takes codes")
class NeedsCodes(Steps):
    takes = frozenset({"codes"})


@fails("interface", "codes beyond")
class TooManyCodes(Steps):
    def __init__(self, params, source):
        super().__init__(params, source)
        self.gives = Format(160, codes=(2,))


@fails("interface", "features beyond")
class TooLoud(Level):
    def frames(self, count):
        units = super().frames(count)
        return replace(units, features=units.features * 8)


@fails("interface", "list of Result")
class ReturnsText(Spell):
    def finish(self):
        return super().finish().text


@fails("chunking", "pushes of 37")
class RemovesEachBlocksMean(Level):
    def push(self, samples):
        return super().push(samples // 2 - np.int16(samples.mean() / 2 if len(samples) else 0))


@fails("chunking", r"IndexError.* \(in `push`, at test_conformance.py:\d+\)")
class NeedsAUnit(Steps):
    def push(self, units):
        units.features[0]
        return super().push(units)


@fails("chunking", "pushes of 1")
class EndsRunsWithTheBlock(Runs):
    def push(self, units):
        return Units.join([super().push(units), self.flush()])


@fails("chunking", "pushes of 1")
class TimesFromTheBlock(Spell):
    def push(self, units):
        self.clock = max([0] + [end for _, _, end in self.words])
        return super().push(units)


def ignoring_reset(base):
    class IgnoresReset(base):
        def __init__(self, *arguments):
            self.reset = super().reset
            super().__init__(*arguments)
            del self.reset

        def flush(self):
            output = super().flush()
            super().reset()
            return output

        def reset(self):
            pass

    return IgnoresReset


def outliving_flush(base):
    class OutlivesFlush(base):
        def flush(self):
            state = dict(vars(self))
            output = super().flush()
            vars(self).update(state)
            return output

    return OutlivesFlush


for stateful in (Level, Runs, Spell):
    fails("reset", r"reset\(\)")(ignoring_reset(stateful))
    fails("flush", r"(flush\(\)|come out)")(outliving_flush(stateful))

for holding in (Level, Runs):

    @fails("flush", "frames go in")
    class LosesItsEnd(holding):
        def flush(self):
            return super().flush()[:0]

    @fails("look-ahead", f"holds back {holding.lookahead}, and declares {holding.lookahead - 1}")
    class Understates(holding):
        lookahead = holding.lookahead - 1


@fails("flush", "single utterance gives 0")
class SilentAboutSilence(Spell):
    def flush(self):
        return [result for result in super().flush() if result.accepted]


@fails("look-ahead", "ends after")
class Foresees(Spell):
    def finish(self):
        return Result(0, super().finish().end + 1, True, 1)


@fails("save and load", "changes its parameters")
class EditsParameters(Steps):
    def __init__(self, params, source):
        super().__init__(params, source)
        params["seen"] = True


@fails("isolation", "changes the block")
class WorksInPlace(Level):
    def push(self, samples):
        samples //= 2
        return super().push(samples)


@fails("isolation", "without copying")
class KeepsTheCallersBlock(Level):
    def push(self, samples):
        if len(self.held):
            return super().push(samples)
        self.held = samples
        return self.frames(max(len(samples) // 160 - 5, 0))


@fails("isolation", "shares state")
class SharesItsRun(Runs):
    run = property(lambda self: SharesItsRun.shared, lambda self, run: setattr(SharesItsRun, "shared", run))


@fails("isolation", "reuses blocks")
class ReusesItsOutput(Steps):
    buffer = None

    def push(self, units):
        if self.buffer is None:
            self.buffer = np.zeros((1000, 1), np.uint16)
        self.buffer[:] = 0
        self.buffer[: len(units)] = super().push(units).codes
        return Units(units.features[:, :0], self.buffer[: len(units)], units.durations)


@pytest.mark.parametrize("cls", SETUPS)
def test_a_sound_stage_of_each_kind_passes(cls):
    check(cls)


@pytest.mark.parametrize(("cls", "name", "cause"), BROKEN)
def test_a_broken_stage_fails_the_check_for_its_fault(cls, name, cause):
    with pytest.raises(
        ConformanceError, match=f"(?s)'{cls.__name__}' does not conform.*  {name}: [^\n]*{cause}"
    ):
        check(cls)


def test_parameters_that_do_not_survive_a_file_fail_that_check_alone():
    class WantsATuple(Steps):
        def __init__(self, params, source):
            super().__init__(
                {"edges": (-500, *params["edges"]) if params["edges"] == (0,) else [1, 2]}, source
            )

    for cls, params in ((Steps, {"edges": [0], "hook": print}), (WantsATuple, {"edges": (0,)})):
        with pytest.raises(ConformanceError) as caught:
            check(cls, params)
        assert list(caught.value.faults) == ["save and load"]


def test_a_model_is_checked_to_its_last_stage(toy_model, monkeypatch):
    check_model(toy_model)
    monkeypatch.setattr(Spell, "finish", lambda self: Result(0, 0, True, confidence=7))
    with pytest.raises(ConformanceError, match="decoder 'spell'"):
        check_model(toy_model)
