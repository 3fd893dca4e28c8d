"""The `mixtures` scorer, of tied Gaussians (Paul, 1990): checks its parameters, and works out the fixed-point form in
which the C runtime takes them (hw_mixtures_config)."""

import math
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from hearwood import Format, Params
from hearwood.stages import COST_STEPS
from hearwood_native.mixtures import MAX_GAUSSIANS
from hearwood_native.runtime import C_MODULE, MAX_FEATURE
from hearwood_native.structs import Field, Struct
from hearwood_plugins.native_stage import NativeScorer
from hearwood_plugins.params import Reader, require
from hearwood_plugins.scorers.leaves import MAX_WIDTH

# With more streams, the sum of a senone's log-likelihoods could overflow.
MAX_STREAMS = 4
# A weight is stored in a byte as its negative logarithm, in this many steps a nat.
WEIGHT_STEPS = 16
_WEIGHTS = np.exp(-np.arange(256, dtype=np.float32) / WEIGHT_STEPS)

_MAX_SCALED_MEAN: int = C_MODULE.lib.HW_MAX_SCALED_MEAN
_COST_BITS = COST_STEPS.bit_length() - 1
# A scaled feature has at most this many bits after the point. The runtime clamps it to 16 bits, which still leaves
# room for 22 standard deviations beyond the outermost mean.
_MOST_BITS = 10
# The greatest likelihood that a mixture can have is scaled to this, which leaves room for its terms' rounding.
_FULL_SCALE = 0.99 * 2**32
# A Gaussian with a smaller share of the likeliest one's density would add less than a half to any mixture.
_LEAST_THRESHOLD = 2**-33


class _Codebook:
    """The Gaussians of one stream, and the senones' weights for them."""

    def __init__(self, read: Reader, features: int, threshold: float) -> None:
        means = read.array("means", np.int16, (None, None)).astype(np.float64)
        count, width = means.shape
        require(0 < count <= MAX_GAUSSIANS, f"a stream must have 1 to {MAX_GAUSSIANS} Gaussians")
        require(0 < width <= features, f"a stream of {width} features is not possible")
        first = read.integer("first", 0, features - width)
        variance = read.array("variance", np.int32, (width,), 1)
        costs = read.array("weight_costs", np.uint8, (count, None))
        read.finish()

        square_shift = max(0, (width - 1).bit_length() - 2)
        bits, scaling = _scaling(means, variance)
        cost_shift = 2 * bits - square_shift - _COST_BITS
        require(cost_shift >= 0, "a stream's means lie too many standard deviations apart")
        beam = int(-math.log(max(threshold, _LEAST_THRESHOLD)) * (COST_STEPS << cost_shift))
        sizes = {"first": first, "width": width, "gaussians": count, "beam": beam}
        shifts = {"square_shift": square_shift, "cost_shift": cost_shift}
        self.config = Struct("hw_codebook", {**sizes, **shifts, **scaling, "weight_costs": costs})
        self.senones: int = costs.shape[1]
        # No Gaussian that counts costs more than this, once its cost is rounded.
        self.greatest_cost = (beam >> cost_shift) + 1
        # The greatest sum of one senone's weights. It is about 1 in a trained model.
        self.greatest_sum = float(_WEIGHTS[costs].sum(0, np.float64).max(initial=1))


def _scaling(means: NDArray[np.float64], variance: NDArray[np.int32]) -> tuple[int, dict[str, Field]]:
    """Centres each feature and divides it by the root of twice its variance, so that a squared distance is in nats.

    Gives how many bits after the point the means then have room for, and the fields of hw_codebook that scale so.
    """
    centre = np.rint((means.min(0) + means.max(0)) / 2).clip(-MAX_FEATURE, MAX_FEATURE)
    gain = 1 / np.sqrt(2.0 * variance)
    reach = np.abs((means - centre) * gain).max()
    bits = _MOST_BITS
    while reach * 2**bits > _MAX_SCALED_MEAN:
        bits -= 1
    # Rounded down to 16 significant bits, a gain cannot take a mean beyond the limit.
    fraction, exponent = np.frexp(gain * 2**bits)
    mantissa, shift = np.floor(fraction * 2**16), 16 - exponent
    return bits, {
        "centre": centre.astype(np.int16),
        "gain": mantissa.astype(np.uint16),
        "gain_shift": shift.astype(np.uint8),
        "means": np.ascontiguousarray(np.rint((means - centre) * mantissa / 2.0**shift).T, np.int16),
    }


def _likelihoods(codebooks: list[_Codebook]) -> NDArray[np.uint32]:
    """The likelihood for each cost that a Gaussian and a weight can have together, as large as their sums allow."""
    greatest = max(each.greatest_cost for each in codebooks) + 255 * COST_STEPS // WEIGHT_STEPS
    scale = _FULL_SCALE / max(each.greatest_sum for each in codebooks)
    return np.rint(scale * np.exp(-np.arange(greatest + 1) / COST_STEPS)).astype(np.uint32)


class MixtureScorer(NativeScorer):
    """Each senone is a mixture of the same Gaussians, in each of up to four streams of features.

    Costs are relative to the likeliest of all senones, so an export cannot leave any out.
    """

    takes: ClassVar[frozenset[str]] = frozenset({"features"})

    def __init__(self, params: Params, source: Format) -> None:
        read = Reader(params)
        threshold, top = read.number("threshold", 0, 1), read.integer("top", 1, MAX_GAUSSIANS)
        codebooks = [
            _Codebook(part, source.features, threshold) for part in read.parts("streams", MAX_STREAMS)
        ]
        acoustic_scale = read.number("acoustic_scale", 0, 100)
        read.finish()
        senones = {codebook.senones for codebook in codebooks}
        require(
            len(senones) == 1 and 0 < max(senones) <= MAX_WIDTH,
            f"there must be streams, with weights for the same 1 to {MAX_WIDTH} senones",
        )
        fields: dict[str, Field] = {
            "senones": max(senones),
            "codebook_count": len(codebooks),
            "top": top,
            "scale_q13": round(acoustic_scale * COST_STEPS * math.log(2) / 256 * 2**13),
            "codebooks": [codebook.config for codebook in codebooks],
            "likelihood": _likelihoods(codebooks),
        }
        super().__init__("hw_mixtures", Struct("hw_mixtures_config", fields), source, max(senones))
