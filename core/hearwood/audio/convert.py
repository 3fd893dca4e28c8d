"""Converts sound of any rate and channels to 16 kHz. The result does not depend on how it is cut into blocks."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hearwood.audio.notices import warn
from hearwood.errors import AudioError
from hearwood.stages import SAMPLE_RATE, Samples

Block = NDArray[np.float32]  # [samples, channels]; full scale is 1

RATES = range(1000, 768001)
CHANNELS = range(1, 65)

_SPANS_PER_SECOND = (
    50  # a span is the stretch of audio over which the gain and the channels' weights are constant
)
_DECAY = 0.99  # of the channels' running covariance in each span, for a time constant of two seconds
_DEAD = 1e-6  # a channel 60 dB below the loudest carries nothing
_OPPOSED = -0.3  # a channel is in opposite phase below this correlation, which chance does not reach
_CLICK = 3  # a span's level ignores this many of its highest samples, so that a click does not count
_HUGE = 2.0**40  # beyond any integer format's scale, so a float this large is damage


@dataclass(frozen=True)
class Sound:
    """Decoded audio, as it was recorded."""

    rate: int
    channels: int
    blocks: Iterable[Block]
    floating: bool = False  # stored as floats, which may be NaN, infinite or above full scale
    peak: float = 1.0  # the floats' peak if it is known beforehand, so that one gain serves the whole sound


def check_layout(name: str, rate: int, channels: int) -> None:
    if rate not in RATES:
        raise AudioError(f"{name}: a sample rate of {rate} Hz is outside {RATES[0]} to {RATES[-1]} Hz")
    if channels not in CHANNELS:
        raise AudioError(f"{name}: {channels} channels is outside {CHANNELS[0]} to {CHANNELS[-1]}")


def convert(name: str, sound: Sound, channels: int = 1) -> Iterator[Samples]:
    """`sound` as blocks at 16 kHz, none of them empty. `name` is for messages.

    Any sound is mixed down to one channel. With more `channels` it must have just so many, and each is a column.
    """
    check_layout(name, sound.rate, sound.channels)
    if channels not in (1, sound.channels):
        raise AudioError(f"{name}: {channels} channels are needed, and it has {sound.channels}")
    blocks = sound.blocks
    if sound.floating:
        blocks = _within_full_scale(name, _spans(blocks, sound.rate), sound.peak)
    if sound.channels > channels:
        blocks = _mixed(_spans(blocks, sound.rate))
    if sound.rate != SAMPLE_RATE:
        blocks = _resampled(blocks, sound.rate, channels)
    for block in blocks:
        if len(block):
            yield np.clip(np.rint((block if channels > 1 else block[:, 0]) * 32768), -32768, 32767).astype(
                np.int16
            )


def measure_peak(sound: Sound) -> float:
    """The peak level of `sound`, ignoring clicks and damaged samples. It is at least 1."""
    levels = (
        _levels(np.where(np.abs(spans) < _HUGE, spans, 0)) for spans in _spans(sound.blocks, sound.rate)
    )
    return max((float(level.max(initial=1)) for level in levels), default=1.0)


def _spans(blocks: Iterable[Block], rate: int) -> Iterator[NDArray[np.float32]]:
    """Regroups blocks as [spans, samples, channels]. Only the last span may be short."""
    size = rate // _SPANS_PER_SECOND
    rest: Block | None = None
    for block in blocks:
        joined = block if rest is None else np.concatenate([rest, block])
        whole = len(joined) // size * size
        rest = joined[whole:]
        if whole:
            yield joined[:whole].reshape(-1, size, joined.shape[1])
    if rest is not None and len(rest):
        yield rest[None]


def _levels(spans: NDArray[np.float32]) -> NDArray[np.float32]:
    """Each span's peak over all channels, ignoring clicks."""
    sizes = np.abs(spans).max(axis=2)
    rank = max(sizes.shape[1] - 1 - _CLICK, 0)
    return np.partition(sizes, rank, axis=1)[:, rank]


def _within_full_scale(name: str, groups: Iterable[NDArray[np.float32]], peak: float) -> Iterator[Block]:
    """Replaces damaged samples with silence, and divides by the peak so far if that is above full scale."""
    damaged = loud = False
    for spans in groups:
        usable = np.abs(spans) < _HUGE
        if not damaged and not usable.all():
            damaged = True
            warn(name, "some samples are NaN, infinite or absurdly large; they were replaced by silence")
        repaired = np.where(usable, spans, 0)
        peaks = np.maximum.accumulate(np.maximum(_levels(repaired), peak))
        peak = float(peaks[-1])
        if peak > 1 and not loud:
            loud = True
            warn(name, "the samples go above full scale; they were turned down")
        repaired /= peaks[:, None, None]
        yield np.clip(repaired, -1, 1).reshape(-1, spans.shape[2])


def _mixed(groups: Iterable[NDArray[np.float32]]) -> Iterator[Block]:
    """The mean of the channels. Silent ones are left out, and those in opposite phase are inverted."""
    remembered = np.zeros(())
    for spans in groups:
        centred = spans - spans.mean(axis=1, keepdims=True, dtype=np.float64)
        covariances = centred.transpose(0, 2, 1) @ centred
        for covariance in covariances:
            covariance += _DECAY * remembered
            remembered = covariance
        yield (spans @ _weights(covariances)[:, :, None]).astype(np.float32).reshape(-1, 1)


def _weights(covariances: NDArray[np.float64]) -> NDArray[np.float64]:
    """The channels' weights in each span, from covariances of the shape [spans, channels, channels].

    Channels are added to the mix in turn, and one is inverted if it correlates negatively with the mix so far.
    """
    powers = covariances.diagonal(axis1=1, axis2=2)
    signs: NDArray[np.float64] = (powers >= _DEAD * powers.max(axis=1, keepdims=True)).astype(np.float64)
    mix_power = signs[:, 0] * powers[:, 0]
    for channel in range(1, signs.shape[1]):
        with_mix = (signs[:, :channel] * covariances[:, channel, :channel]).sum(axis=1)
        signs[with_mix < _OPPOSED * np.sqrt(np.abs(mix_power * powers[:, channel])), channel] *= -1
        mix_power += signs[:, channel] * (2 * with_mix + signs[:, channel] * powers[:, channel])
    signs /= np.abs(signs).sum(axis=1, keepdims=True)
    return signs


def _resampled(blocks: Iterable[Block], rate: int, channels: int) -> Iterator[Block]:
    import soxr

    resampler = soxr.ResampleStream(rate, SAMPLE_RATE, channels)
    for block in blocks:
        yield resampler.resample_chunk(np.ascontiguousarray(block))
    yield resampler.resample_chunk(np.zeros((0, channels), np.float32), last=True)
