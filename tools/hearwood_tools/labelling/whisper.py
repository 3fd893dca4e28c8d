"""Whisper as a labeller. Each half runs where it is faster: the encoder in PyTorch, the decoder in CTranslate2."""

import tempfile
from collections.abc import Iterator, Sequence
from typing import Any

import ctranslate2
import numpy as np
import torch
import transformers
from numpy.typing import NDArray

from hearwood import SAMPLE_RATE, Samples
from hearwood_tools.labelling.labeller import Heard, LabellingError
from hearwood_tools.labelling.packing import joined, pack, share_out, spoken

# Halfway through the encoder, its states are averaged in pairs. That saves a third of the time, and the labels
# that are kept have hardly more errors.
MERGED = 2
TICK = 320 * MERGED  # samples for each of those states
# The most tokens in a window. Real speech never needs more, so this only stops a decoder that repeats itself.
MOST_TOKENS = 200


def _precision(device: str) -> Any:
    """bfloat16 halves the encoder's time where the processor has it, and is far slower where it is emulated."""
    if device == "cuda":
        native = torch.cuda.is_bf16_supported(including_emulation=False)
    else:
        native = hasattr(torch.cpu, "get_capabilities") and torch.cpu.get_capabilities().get("avx512_bf16")
    return torch.bfloat16 if native else torch.float32


class Whisper:
    def __init__(self, name: str, language: str, device: str, threads: int) -> None:
        self._features: Any = transformers.WhisperFeatureExtractor.from_pretrained(name)
        self._tokenizer: Any = transformers.AutoTokenizer.from_pretrained(name)
        with tempfile.TemporaryDirectory() as folder:
            ctranslate2.converters.TransformersConverter(name).convert(
                folder, quantization="int8", force=True
            )
            self._model = ctranslate2.models.Whisper(folder, "cpu", intra_threads=threads)
        self._encoder: Any = transformers.WhisperModel.from_pretrained(name).encoder
        self._encoder.to(device, _precision(device))
        middle = self._encoder.layers[(len(self._encoder.layers) - 1) // 2]
        middle.register_forward_hook(
            lambda _layer, _inputs, states: states.unflatten(1, (-1, MERGED)).mean(2)
        )
        vocabulary = self._tokenizer.get_vocab()
        task = [f"<|{language}|>", "<|transcribe|>"] if self._model.is_multilingual else []
        if not (task[0] in vocabulary if task else language == "en"):
            raise LabellingError(
                f"{name} does not know the language {language!r}; give a code such as en or es"
            )
        self._start = [vocabulary[token] for token in ("<|startoftranscript|>", *task)]
        self._no_times, self._end = vocabulary["<|notimestamps|>"], vocabulary["<|endoftext|>"]
        # Digits do not show how a number was spoken, so their tokens are suppressed and Whisper spells it out.
        # To CTranslate2, -1 stands for the tokens that the model suppresses by default.
        self._banned = [-1] + [
            number
            for token, number in vocabulary.items()
            if number < self._end and not {*token}.isdisjoint("0123456789%$")
        ]

    def _encode(self, wave: NDArray[np.float32]) -> NDArray[np.float32]:
        features = self._features(wave, sampling_rate=SAMPLE_RATE, return_tensors="pt").input_features
        with torch.inference_mode():
            states = self._encoder(features.to(self._encoder.device, self._encoder.dtype)).last_hidden_state
        return np.ascontiguousarray(states.float().cpu().numpy())

    def hear(self, clips: Sequence[Samples]) -> list[Heard]:
        windows, heard = pack([len(clip) for clip in clips]), dict[int, Heard]()
        waves = [joined([clips[clip] for clip in window]) for window in windows]
        states = np.concatenate([self._encode(wave) for wave in waves])
        encoded = ctranslate2.StorageView.from_array(states)
        results = self._model.generate(
            encoded,
            [[*self._start, self._no_times]] * len(windows),
            beam_size=1,
            max_length=2 * MOST_TOKENS,
            suppress_tokens=self._banned,
        )
        tokens = [[token for token in result.sequences_ids[0] if token < self._end] for result in results]
        frames = [2 * len(wave) // TICK for wave in waves]  # `align` counts two frames for each encoder state
        timed = self._model.align(encoded, self._start, tokens, frames, median_filter_width=3)
        for window, said, times in zip(windows, tokens, timed, strict=True):
            heard |= zip(window, self._read(said, times, [len(clips[clip]) for clip in window]), strict=True)
        return [heard[clip] for clip in range(len(clips))]

    def _read(self, tokens: list[int], timed: Any, lengths: Sequence[int]) -> Iterator[Heard]:
        """Splits a window's tokens among its clips. A token's time is the last encoder state aligned with it."""
        texts = [self._tokenizer.decode([token]) for token in tokens]
        for places in share_out(texts, {place: TICK * tick for place, tick in timed.alignments}, lengths):
            probabilities = [timed.text_token_probs[place] for place in places if spoken(texts[place])]
            surprise = -np.log(np.maximum(probabilities or [0], 1e-6)).mean()
            yield Heard(self._tokenizer.decode([tokens[place] for place in places]).strip(), float(surprise))
