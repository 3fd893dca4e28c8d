import io

import numpy as np
import pytest
import soundfile

from hearwood import AudioError
from hearwood.audio import RawFormat, read_audio
from sounds import Trickle, chunk, encode, snr, tones, wav_header

pytestmark = pytest.mark.filterwarnings("error")

SAMPLES = np.rint(tones() * 32768).astype("<i2")


@pytest.mark.parametrize(
    ("form", "subtype", "least"),
    [
        *[("WAV", subtype, 80) for subtype in ("PCM_16", "PCM_24", "PCM_32", "FLOAT", "DOUBLE")],
        *[("WAV", subtype, 30) for subtype in ("PCM_U8", "ULAW", "ALAW")],
        ("WAV", "IMA_ADPCM", 20),
        ("WAV", "MS_ADPCM", 20),
        ("WAV", "GSM610", 8),
        *[(form, "PCM_24", 80) for form in ("WAVEX", "RF64", "W64", "FLAC", "AIFF", "AU", "NIST", "CAF")],
        *[(form, "FLOAT", 80) for form in ("WAVEX", "AIFF", "AU")],
        ("NIST", "ULAW", 30),
        ("CAF", "ALAC_16", 80),
        ("OGG", "VORBIS", 20),
        ("OGG", "OPUS", 15),
        ("MP3", None, 20),
    ],
)
def test_each_format_gives_the_signal_within_its_precision(read, form, subtype, least):
    samples = read(encode(tones(), form=form, subtype=subtype))
    assert samples.dtype == np.int16
    assert 0 <= len(samples) - 16000 < 1024  # ADPCM and GSM fill their last block
    assert snr(samples[:16000], tones()) > least


@pytest.mark.parametrize("subtype", ["PCM_16", "PCM_24", "FLOAT"])
def test_big_endian_wav_is_read(read, subtype):
    assert snr(read(encode(tones(), subtype=subtype, endian="BIG")), tones()) > 80


@pytest.mark.parametrize("rate", [8000, 11025, 22050, 32000, 44100, 48000, 96000, 192000])
def test_each_rate_gives_the_signal_at_16_khz_with_no_delay(read, rate):
    assert snr(read(encode(tones(rate=rate), rate)), tones()) > 70


def test_sound_above_8_khz_does_not_fold_into_the_speech_band(read):
    whistle = 0.3 * np.sin(2 * np.pi * 14000 * np.arange(48000) / 48000) * np.hanning(48000)
    assert snr(read(encode(tones(rate=48000) + whistle, 48000)), tones()) > 70


@pytest.mark.parametrize(
    ("encoding", "subtype", "endian"),
    [
        *[(f"s{bits}le", f"PCM_{bits}", "LITTLE") for bits in (16, 24, 32)],
        *[(f"s{bits}be", f"PCM_{bits}", "BIG") for bits in (16, 24, 32)],
        ("f32le", "FLOAT", "LITTLE"),
        ("f32be", "FLOAT", "BIG"),
        ("f64le", "DOUBLE", "LITTLE"),
        ("f64be", "DOUBLE", "BIG"),
        ("s8", "PCM_S8", None),
        ("u8", "PCM_U8", None),
        ("mulaw", "ULAW", None),
        ("alaw", "ALAW", None),
    ],
)
def test_raw_samples_decode_as_libsndfile_decodes_them(read, encoding, subtype, endian):
    data = encode(np.linspace(-0.999, 0.999, 20000), form="RAW", subtype=subtype, endian=endian)
    expected, _ = soundfile.read(
        io.BytesIO(data), samplerate=16000, channels=1, format="RAW", subtype=subtype, endian=endian
    )
    assert np.abs(read(data, raw=RawFormat(encoding=encoding)) - expected * 32768).max() < 0.51


@pytest.mark.parametrize(
    ("encoding", "codes", "expected"),
    [
        ("mulaw", b"\xff\xfe\x80\x00", [0, 8, 32124, -32124]),
        ("alaw", b"\xd5\x55\xaa\x2a", [8, -8, 32256, -32256]),
    ],
)
def test_the_smallest_and_largest_g711_codes_have_the_standards_values(read, encoding, codes, expected):
    assert read(codes, raw=RawFormat(encoding=encoding)).tolist() == expected


def test_raw_audio_takes_its_rate_and_channels_from_the_caller(read):
    data = encode(np.tile(tones(rate=44100)[:, None], 2), form="RAW", subtype="PCM_16")
    assert snr(read(data, raw=RawFormat(44100, 2)), tones()) > 70


@pytest.mark.parametrize(
    ("fields", "cause"),
    [({"rate": 16}, "16 Hz"), ({"channels": 0}, "0 channels"), ({"encoding": "pcm"}, "s16le")],
)
def test_an_impossible_raw_format_is_refused(fields, cause):
    with pytest.raises(AudioError, match=cause):
        RawFormat(**fields)


@pytest.mark.parametrize("width", [5, 6, 7, 8])
def test_integers_wider_than_32_bits_are_read(read, width):
    data = b"".join(
        (int(sample) << 8 * width - 16).to_bytes(width, "little", signed=True) for sample in SAMPLES
    )
    assert np.array_equal(read(wav_header(len(data), bits=8 * width - 3) + data), SAMPLES)


def test_24_bits_at_the_low_end_of_32_are_read_as_arecord_means_them(read):
    data = (SAMPLES.astype("<i4") << 8).tobytes()
    assert np.array_equal(read(wav_header(len(data), bits=24, width=4) + data), SAMPLES)


@pytest.mark.parametrize("length", [0, 0x7FFFF000, 0x7FFFFFFF, 0x80000000, 0xFFFFFFFF])
def test_a_wav_with_no_length_is_read_to_its_end(read, length):
    assert np.array_equal(read(wav_header(length) + SAMPLES.tobytes()), SAMPLES)


def test_flac_with_no_length_is_read_to_its_end(read):
    data = bytearray(encode(SAMPLES, form="FLAC"))
    data[22:26] = bytes(4)  # the low 32 bits of STREAMINFO's sample count
    assert np.array_equal(read(bytes(data)), SAMPLES)


@pytest.mark.parametrize("count", [0, 16000])
@pytest.mark.parametrize("name", [b"LIST", b"cue ", b"_PMX"])
def test_chunks_around_the_audio_are_not_heard(read, name, count):
    extra = chunk(name, b"loud" * 25000 + b"!")
    data = SAMPLES[:count].tobytes()
    samples = read(wav_header(len(data), before=extra, after=len(extra)) + data + extra)
    assert np.array_equal(samples, SAMPLES[:count])


def test_a_tag_that_the_wav_header_does_not_count_is_not_heard(read):
    assert np.array_equal(read(encode(SAMPLES) + b"TAG" + b"x" * 125), SAMPLES)


def test_wav_files_end_to_end_are_all_read(read):
    first = wav_header(3, bits=8, after=13) + b"\x80\x80\x80\0" + chunk(b"LIST", b"INFO")
    samples = read(first + encode(tones(rate=8000), 8000) + encode(SAMPLES))
    assert snr(samples[3:], np.tile(tones(), 2)) > 70


def test_mp3_is_read_between_its_tags(read):
    size = 200_000
    picture = b"ID3\3\0\0" + bytes(size >> shift & 127 for shift in (21, 14, 7, 0)) + b"\xff" * size
    samples = read(picture + bytes(300) + encode(tones(), form="MP3") + b"TAG" + b"x" * 125)
    assert snr(samples, tones()) > 20


@pytest.mark.parametrize("tag", [b"", b"TAG" + b"x" * 125])
def test_mp3_with_no_length_is_read_to_its_end_though_it_starts_at_a_high_bit_rate(read, tag):
    signal = np.concatenate([np.random.default_rng(0).normal(0, 0.2, 8000), np.zeros(48000), tones()])
    data = encode(signal, form="MP3")
    samples = read(data[data.index(data[:2], 100) :] + tag)  # less the frame that gives the length
    assert len(samples) >= len(signal)
    assert np.sum((samples[-20000:] / 32768) ** 2) == pytest.approx(np.sum(tones() ** 2), rel=0.15)


@pytest.mark.parametrize("form", ["WAV", "AIFF", "AU", "NIST"])
@pytest.mark.parametrize(
    ("count", "rate", "expected"), [(0, 16000, 0), (0, 48000, 0), (1, 16000, 1), (6, 48000, 2)]
)
def test_empty_and_very_short_audio_is_no_error(read, form, count, rate, expected):
    assert len(read(encode(np.zeros((count, 2)), rate, form))) == expected


@pytest.mark.parametrize("size", [1, 7, 4096])
def test_the_samples_do_not_depend_on_how_a_pipe_cuts_the_bytes(size):
    signal = np.outer(tones(0.1, 22050), [1, -0.5, 0]) + np.random.default_rng(0).normal(0, 0.001, (2205, 3))
    data = encode(signal, 22050, subtype="FLOAT")
    assert np.array_equal(read_audio(Trickle(data, size)), read_audio(io.BytesIO(data)))


def test_each_public_sample_is_read_and_agrees_with_an_independent_reader(shared):
    from scipy.io import wavfile

    paths = [
        path for path in (shared / "inputs/audio").glob("*/*") if path.suffix in (".wav", ".aiff", ".au")
    ]
    assert len(paths) >= 20
    for path in paths:
        try:
            signal, rate = soundfile.read(path)
        except soundfile.LibsndfileError:  # more than 32 bits
            rate, integers = wavfile.read(path)
            signal = integers / 2**63
        expected = read_audio(io.BytesIO(encode(signal, rate, subtype="FLOAT")))
        samples = read_audio(path)
        assert len(samples) == round(len(signal) * 16000 / rate), path.name
        assert np.abs(samples.astype(int) - expected).max() <= 1, path.name
