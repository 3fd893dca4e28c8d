import gzip
import json
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pytest
import soundfile
from hypothesis import given
from hypothesis import strategies as st

from hearwood.errors import AudioError
from hearwood_tools.corpus import Clip, CorpusError, read_clips, read_manifest

RAMP = (np.arange(32000) - 16000).astype(np.int16)


def test_a_manifest_gives_clips_beside_it_with_their_other_keys(tmp_path):
    first = {"audio_filepath": "a/b.wav", "offset": 1, "duration": 2.5, "text": "go", "speaker": 7, "x": [1]}
    lines = [json.dumps(first), "", '{"audio_filepath": "c.wav"}']
    (tmp_path / "m.jsonl").write_text("\r\n".join(lines), encoding="utf-16")
    assert read_manifest(tmp_path / "m.jsonl") == [
        Clip(tmp_path / "a/b.wav", 1.0, 2.5, "go", "7", {"x": [1]}),
        Clip(tmp_path / "c.wav", 0.0, None, "", ""),
    ]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("a.wav,yes", "not valid JSON"),
        ('["a.wav"]', "expected an object"),
        ('{"text": "yes"}', "audio_filepath"),
        ('{"audio_filepath": "a.wav", "offset": -1}', '"offset" must be a number'),
        ('{"audio_filepath": "a.wav", "duration": NaN}', '"duration" must be a number'),
        ('{"audio_filepath": "a.wav", "duration": "2"}', '"duration" must be a number'),
        ('{"audio_filepath": "a.wav", "text": 5}', '"text" must be text'),
        pytest.param("[" * 100000, "nested", id="nested"),
    ],
)
def test_a_bad_line_is_named_with_its_cause(tmp_path, line, cause):
    (tmp_path / "m.jsonl").write_text('{"audio_filepath": "a.wav"}\n' + line)
    with pytest.raises(CorpusError, match=rf"m\.jsonl:2.*{cause}"):
        read_manifest(tmp_path / "m.jsonl")


def test_an_empty_or_missing_manifest_is_refused(tmp_path):
    with pytest.raises(CorpusError, match=r"m\.jsonl"):
        read_manifest(tmp_path / "m.jsonl")
    (tmp_path / "m.jsonl").write_text("\n")
    with pytest.raises(CorpusError, match="no clips"):
        read_manifest(tmp_path / "m.jsonl")


def test_consecutive_clips_are_cut_from_one_decoding(tmp_path, monkeypatch):
    opened = []

    def blocks(path, channels):
        opened.append(path)
        yield from np.array_split(RAMP, 7)

    monkeypatch.setattr("hearwood_tools.corpus.clips.stream_audio", blocks)
    (_, first), (_, second) = read_clips([Clip(tmp_path, 0.5, 0.25), Clip(tmp_path, 1.5)])
    assert np.array_equal(first, RAMP[8000:12000])
    assert np.array_equal(second, RAMP[24000:])
    assert opened == [tmp_path]


def test_a_clip_past_the_end_of_its_file_names_its_line(tmp_path):
    soundfile.write(tmp_path / "a.wav", RAMP, 16000)
    (tmp_path / "m.jsonl").write_text('{"audio_filepath": "a.wav", "offset": 1.5, "duration": 2}')
    with pytest.raises(CorpusError, match=r"m\.jsonl:1: .*3\.50 s.*a\.wav ends at 2\.00 s"):
        list(read_clips(read_manifest(tmp_path / "m.jsonl")))


def test_missing_audio_is_named(tmp_path):
    with pytest.raises(AudioError, match=r"gone\.wav"):
        list(read_clips([Clip(tmp_path / "gone.wav")]))


@given(st.lists(st.tuples(st.integers(0, 20), st.none() | st.integers(0, 12)), max_size=6))
def test_clips_in_any_order_are_the_slices_of_their_file(spans):
    spans = [(start, length if length is None else min(length, 20 - start)) for start, length in spans]
    clips = [Clip(Path("a"), start / 10, length and length / 10) for start, length in spans]
    with patch(
        "hearwood_tools.corpus.clips.stream_audio",
        lambda _, channels: (each for each in np.array_split(RAMP, 8)),
    ):
        for (start, length), (_, samples) in zip(spans, read_clips(clips), strict=True):
            assert np.array_equal(samples, RAMP[1600 * start :][: length and 1600 * length])


def test_a_manifests_paths_may_count_from_the_working_directory(tmp_path, monkeypatch):
    for name in ("work/wav/a.wav", "work/wav/b.wav", "lists/wav/b.wav"):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).touch()
    (tmp_path / "lists/m.json").write_text('{"audio_filepath": "wav/a.wav"}\n{"audio_filepath": "wav/b.wav"}')
    monkeypatch.chdir(tmp_path / "work")
    found = [clip.path for clip in read_manifest(tmp_path / "lists/m.json")]
    assert found == [tmp_path / "work/wav/a.wav", tmp_path / "lists/wav/b.wav"]


def test_a_manifest_may_be_gzipped(tmp_path):
    (path := tmp_path / "m.jsonl.gz").write_bytes(
        gzip.compress(b'{"audio_filepath": "a.wav", "text": "yes"}')
    )
    assert read_manifest(path) == [Clip(tmp_path / "a.wav", text="yes")]
    path.write_bytes(path.read_bytes()[:-9])
    with pytest.raises(CorpusError, match=r"m\.jsonl\.gz: a damaged gzip file"):
        read_manifest(path)
