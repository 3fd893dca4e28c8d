"""Devices that a sound server cannot imitate, through a stand-in for the sounddevice module."""

import asyncio
import sys
from types import SimpleNamespace

import numpy as np
import pytest

from hearwood import AudioError
from hearwood.audio import AudioWarning, Microphone, list_devices, microphone
from sounds import snr, tones


class PortAudio:
    """Its inputs record only in stereo, at 44.1 kHz."""

    class PortAudioError(Exception):
        pass

    def __init__(self):
        self.default = SimpleNamespace(device=[2, 0])
        self.inputs = {"Speakers": 0, "USB Headset": 2, "Built-in Microphone": 2, "USB Camera": 2}
        self.refusal = None
        self.closed = False

    def query_devices(self):
        return [
            {"name": name, "hostapi": 0, "max_input_channels": channels, "default_samplerate": 44100.0}
            for name, channels in self.inputs.items()
        ]

    def query_hostapis(self, index):
        return {"name": "ALSA"}

    def InputStream(self, *, samplerate, channels, blocksize, callback, **_options):
        if self.refusal or (samplerate, channels) != (44100, 2):
            raise self.PortAudioError(
                f"Error opening InputStream: {self.refusal or 'Invalid sample rate'}", -1
            )
        self.size, self.callback = blocksize, callback
        self.stream = SimpleNamespace(
            active=True, start=lambda: None, close=lambda **_: setattr(self, "closed", True)
        )
        return self.stream

    def hear(self, signal, overflow=False):
        """Gives `signal` on the right channel, in one buffer that is used again and again."""
        buffer = np.zeros((self.size, 2), np.float32)
        for buffer[:, 1] in signal.reshape(-1, self.size):
            self.callback(buffer, self.size, None, SimpleNamespace(input_overflow=overflow))


@pytest.fixture
def portaudio(monkeypatch):
    fake = PortAudio()
    monkeypatch.setitem(sys.modules, "sounddevice", fake)
    monkeypatch.setattr(microphone, "_POLL", 0.001)
    return fake


def test_a_device_that_refuses_16_khz_mono_is_converted(portaudio):
    with Microphone() as source:
        portaudio.hear(tones(rate=44100))
        source.stop()
        assert snr(np.concatenate(list(source)), tones()) > 70
    assert portaudio.closed


def test_the_queue_holds_only_the_backlog_and_the_loss_is_reported(portaudio):
    with Microphone(backlog=0.2) as source:
        portaudio.hear(tones(rate=44100))
        source.stop()
        with pytest.warns(AudioWarning, match=r"overflow; 0\.80 s"):
            assert sum(map(len, source)) == 3200


def test_an_overflow_in_the_device_is_reported(portaudio):
    with Microphone() as source:
        portaudio.hear(tones(0.02, 44100), overflow=True)
        source.stop()
        with pytest.warns(AudioWarning, match='"Built-in Microphone": overflow'):
            list(source)


@pytest.mark.parametrize("active", [False, True])
def test_a_device_that_stops_or_stalls_is_lost_after_its_audio_is_read(portaudio, active):
    blocks = []
    with pytest.raises(AudioError, match='"Built-in Microphone": lost'), Microphone() as source:
        portaudio.hear(tones(rate=44100))
        portaudio.stream.active = active
        for block in source:
            blocks.append(block)
    assert sum(map(len, blocks)) > 15000
    assert portaudio.closed


def test_a_microphone_can_be_opened_again_and_starts_empty(portaudio):
    source = Microphone()
    with source:
        portaudio.hear(tones(rate=44100))
    with source:
        portaudio.hear(tones(0.2, 44100))
        source.stop()
        assert sum(map(len, source)) == 3200


def test_reading_outside_a_with_block_says_what_to_do(portaudio):
    with pytest.raises(AudioError, match="`with` block"):
        next(Microphone())


def test_only_inputs_are_listed(portaudio):
    assert [(device.index, device.default) for device in list_devices()] == [
        (1, False),
        (2, True),
        (3, False),
    ]


@pytest.mark.parametrize(
    ("wanted", "index"), [(None, 2), (1, 1), ("3", 3), ("headset", 1), ("USB Camera", 3)]
)
def test_a_device_is_chosen_by_number_or_name(portaudio, wanted, index):
    assert Microphone(wanted).device.index == index


@pytest.mark.parametrize(
    ("wanted", "cause"), [("usb", "more than one"), ("Speakers", "no"), (0, "no"), (9, "no")]
)
def test_a_wrong_device_gets_the_choices(portaudio, wanted, cause):
    with pytest.raises(AudioError, match=f'{cause} microphone matches.*1 "USB Headset".*3 "USB Camera"'):
        Microphone(wanted)


def test_a_busy_device_gets_its_cause(portaudio):
    portaudio.refusal = "Device unavailable"
    with pytest.raises(AudioError, match=r"cannot record \(Device unavailable\)"), Microphone():
        pass


def test_a_muted_microphone_gives_silence_of_which_a_second_waits_at_most(portaudio):
    with Microphone() as source:
        with source.mute():
            portaudio.hear(tones(12, 44100))
        portaudio.hear(tones(rate=44100))
        source.stop()
        heard = np.concatenate(list(source))
    assert len(heard) == 32000
    assert np.abs(heard[:15000]).max() == 0 < np.abs(heard[16000:]).max()


def test_async_for_gives_the_same_audio_and_a_read_that_is_cancelled_loses_none(portaudio, monkeypatch):
    monkeypatch.setattr(microphone, "_MOST_POLLS", 10**6)

    async def record():
        async with Microphone() as source:
            with pytest.raises(TimeoutError):
                await asyncio.wait_for(anext(source), 0.01)
            portaudio.hear(tones(rate=44100))
            source.stop()
            return [block async for block in source]

    assert snr(np.concatenate(asyncio.run(record())), tones()) > 70
    assert portaudio.closed


def test_several_channels_are_kept_apart(portaudio):
    with Microphone(channels=2) as source:
        portaudio.hear(tones(rate=44100))
        source.stop()
        left, right = np.concatenate(list(source)).T
    assert not left.any()
    assert snr(right, tones()) > 70
    with pytest.raises(AudioError, match="3 channels are needed, and it has 2"):
        Microphone(channels=3)
