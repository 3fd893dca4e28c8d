"""Audio sources. Each gives what a recognizer takes: 16-bit samples at 16 kHz, by default in one channel."""

from hearwood.audio.files import read_audio, stream_audio
from hearwood.audio.microphone import Device, Microphone, list_devices
from hearwood.audio.notices import AudioWarning
from hearwood.audio.pcm import RawFormat

__all__ = ["AudioWarning", "Device", "Microphone", "RawFormat", "list_devices", "read_audio", "stream_audio"]
