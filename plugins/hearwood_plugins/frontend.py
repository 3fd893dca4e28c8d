"""The `mel` front end. Its tables are worked out here from a few settings."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from hearwood import SAMPLE_RATE, Format, Params, Samples, Units
from hearwood_native import runtime
from hearwood_native.structs import Struct
from hearwood_plugins.native_stage import shape_of
from hearwood_plugins.params import Reader, require

Q8_PER_DB = 256 / (20 * np.log10(2))
# Wider steps between band edges could overflow a band's 32-bit sum.
WIDEST_STEP = 60
# A tone of this amplitude and frequency is the quietest sound that counts as full loudness.
QUIETEST_AMPLITUDE, QUIETEST_HZ = 12, 500
LEAST_POWER_SHIFT = 6
# A longer step or more splits in a row could overflow the half-band filters' sums.
LONGEST_SUBBAND_STEP, MOST_HALVINGS = 320, 6


@dataclass(frozen=True)
class Bank:
    """A filter bank: either a Fourier transform with mel filters, or a tree of half-band filters."""

    window: int
    step: int
    spectrum: Struct
    subbands: Struct
    tone_gain: float  # the magnitude that a tone of amplitude 1 gives near QUIETEST_HZ, with no pre-emphasis
    excess: NDArray[np.float64]  # [bands]: each band's gain on speech, relative to a band near QUIETEST_HZ


def band_edges_hz(bands: int, low_hz: float, high_hz: float) -> NDArray[np.float64]:
    """Where the triangles start, peak and end: evenly spaced in mels."""
    return np.asarray(np.geomspace(700 + low_hz, 700 + high_hz, bands + 2) - 700)


def _spectrum(window: int, edges_hz: NDArray[np.float64]) -> Struct:
    """The hw_spectrum_config, with its tables."""
    size = max(16, 1 << (window - 1).bit_length())
    bins = np.arange(size // 2)
    bins_hz = bins * SAMPLE_RATE / size
    edges = np.searchsorted(bins_hz, edges_hz - 1e-6)
    require(np.diff(edges).max() <= WIDEST_STEP, "there are too few bands for so long a window")
    rise = np.interp(bins_hz + 1e-6, edges_hz, np.arange(len(edges_hz))) % 1
    halves = 1 << np.arange(size.bit_length() - 1)
    angles = np.concatenate([[0], *(np.pi * np.arange(half) / half for half in halves)])
    bits = size.bit_length() - 2
    return Struct(
        "hw_spectrum_config",
        {
            "window": window,
            "fft_size": size,
            "bands": len(edges_hz) - 2,
            "window_q14": np.round(2**14 * np.hanning(window + 2)[1:-1]).astype(np.int16),
            "cos_q13": np.round(2**13 * np.cos(angles)).astype(np.int16),
            "sin_q13": np.round(2**13 * np.sin(angles)).astype(np.int16),
            "reversed": np.array([int(f"{i:0{bits}b}"[::-1], 2) for i in range(size // 2)], np.uint16),
            "edges": edges.astype(np.uint16),
            "rise_q7": np.round(128 * rise).astype(np.uint8),
        },
    )


def _fourier_bank(read: Reader) -> Bank:
    window = read.integer("window", 32, 1024, 400)
    step = read.integer("step", 16, window, 160)
    bands = read.integer("bands", 2, 64, 24)
    low_hz = read.number("low_hz", 0, 2000, 100)
    edges_hz = band_edges_hz(bands, low_hz, read.number("high_hz", low_hz + 500, SAMPLE_RATE / 2, 7600))
    centres_hz = edges_hz[1:-1]
    excess = centres_hz / 500 * np.sqrt((centres_hz + 700) / 1200)
    unused = Struct("hw_subbands_config", {"splits": 0})
    return Bank(window, step, _spectrum(window, edges_hz), unused, window / 2, excess)


def _half_band_bank(read: Reader) -> Bank:
    """Halves the spectrum, and then its halves, wherever `splits_hz` names the middle."""
    step = read.integer("step", 16, LONGEST_SUBBAND_STEP, LONGEST_SUBBAND_STEP)
    wanted = read.array("splits_hz", np.int32, (None,)).tolist()
    splits, bands = list[tuple[int, int]](), list[tuple[int, int, int, int]]()

    def halve(low: int, width: int, start: int, count: int, mirrored: bool) -> None:
        if low + width // 2 not in wanted or width << MOST_HALVINGS == SAMPLE_RATE // 2:
            bands.append((low, width, start, count))
            return
        require(count % 2 == 0, f"a step of {step} cannot be halved often enough for {width // 2} Hz bands")
        splits.append((start, count))
        across, half = (start + step) % (2 * step), count // 2
        halve(low, width // 2, across + half * mirrored, half, mirrored=False)
        halve(low + width // 2, width // 2, across + half * (not mirrored), half, mirrored=True)

    halve(0, SAMPLE_RATE // 2, 0, step, mirrored=False)
    require(
        0 < len(splits) == len(wanted),
        "each of splits_hz must be the middle of a band that the others leave, into halves of 125 Hz or more",
    )
    lows, widths = np.transpose(bands)[:2]
    starts, counts = np.array([*splits, *(band[2:] for band in bands)], np.uint16).T.copy()
    subbands = Struct(
        "hw_subbands_config", {"step": step, "splits": len(splits), "starts": starts, "counts": counts}
    )
    # Each halving doubles a tone's amplitude, and leaves a quarter of the area under the window.
    gains = step**2 * widths / (SAMPLE_RATE / 2) / np.pi
    tone_gain = gains[np.searchsorted(lows, QUIETEST_HZ) - 1]
    excess = np.maximum((lows + widths / 2) / QUIETEST_HZ, 1) * gains / tone_gain
    sizes = Struct("hw_spectrum_config", {"window": step, "bands": len(bands)})
    return Bank(step, step, sizes, subbands, float(tone_gain), excess)


def _power_shifts(excess: NDArray[np.float64]) -> NDArray[np.uint8]:
    """Above 500 Hz, undoes the pre-emphasis and the bands' widening, so that vowels set the level, not hiss."""
    return np.asarray(LEAST_POWER_SHIFT + np.round(np.log2(np.maximum(excess, 1))), np.uint8)


def _least_peak_q8(tone_gain: float) -> int:
    """The power of the quietest tone that counts as full loudness, as the runtime measures it."""
    emphasis = 2 * np.sin(np.pi * QUIETEST_HZ / SAMPLE_RATE)
    return round(256 * (float(np.log2(QUIETEST_AMPLITUDE * emphasis * tone_gain)) - LEAST_POWER_SHIFT))


def _dct_q12(cepstra: int, bands: int) -> NDArray[np.int16]:
    """The orthonormal transform's rows from 1 on, halved so that cepstra stay within the features' range."""
    angles = np.pi * np.outer(np.arange(1, cepstra + 1), np.arange(bands) + 0.5) / bands
    return np.asarray(np.round(2**11 * np.sqrt(2 / bands) * np.cos(angles)), np.int16)


def _with_arrays(params: Params) -> Params:
    """A recipe can give `splits_hz` only as a list."""
    splits = params.get("splits_hz") if isinstance(params, Mapping) else None
    if isinstance(splits, list | tuple) and all(isinstance(each, int) for each in splits):
        return {**params, "splits_hz": np.array(splits)}
    return params


class MelFrontend:
    """Mel bands or cepstra, normalised for level and channel."""

    takes: ClassVar[frozenset[str]] = frozenset({"samples"})
    symbol, c_module = "hw_mel", runtime.C_MODULE

    def __init__(self, params: Params) -> None:
        read = Reader(_with_arrays(params))
        bank = _half_band_bank(read) if "splits_hz" in read else _fourier_bank(read)
        window, step, bands = bank.window, bank.step, len(bank.excess)
        cepstra = read.integer("cepstra", 0, bands - 1, 0)
        differences = read.flag("differences", False)
        delay = read.integer("delay", 0, 32, 3)
        per_frame = Q8_PER_DB * step / SAMPLE_RATE
        has_prior = "prior_q8" in read
        self.config = Struct(
            "hw_mel_config",
            {
                "spectrum": bank.spectrum,
                "subbands": bank.subbands,
                "step": step,
                "delay": delay,
                "span": read.integer("span", 0, delay, min(delay, 2)),
                "cepstra": cepstra,
                "differences": differences,
                "least_peak_q8": _least_peak_q8(bank.tone_gain),
                "range_q8": round(Q8_PER_DB * read.number("range_db", 20, 90, 60)),
                "peak_decay_q8": round(per_frame * read.number("peak_decay_db", 0, 100, 7)),
                "loud_decay_q8": round(per_frame * read.number("loud_decay_db", 0, 100, 2.4)),
                # The window of the channel's mean, in loud frames.
                "memory": read.integer("memory", 2, 255, min(255, round(0.8 * SAMPLE_RATE / step))),
                "prior_weight": read.integer(
                    "prior_weight", 1, 255, min(255, round(0.16 * SAMPLE_RATE / step))
                ),
                "power_shift": _power_shifts(bank.excess),
                "prior_q8": read.array("prior_q8", np.int16, (bands,), -4095, 4095)
                if has_prior
                else np.zeros(bands, np.int16),
                "dct_q12": _dct_q12(cepstra, bands),
                "tone_q8": round(Q8_PER_DB * read.number("tone_db", 0, 90, 0)),
            },
        )
        read.finish()
        self.gives = Format(step, (cepstra or bands) * (1 + differences) + 2)
        self.lookahead = delay + -(-(window - step + 2) // (2 * step))
        self._native = runtime.Frontend(self.symbol, self.config, shape_of(self.gives), self.lookahead, step)

    def push(self, samples: Samples) -> Units:
        return Units(*self._native.run(samples))

    def flush(self) -> Units:
        return Units(*self._native.run(np.zeros(0, np.int16), last=True))

    def reset(self) -> None:
        self._native.reset()
