"""A CTC recognizer, such as wav2vec 2.0, as a labeller. PyTorch runs it, and each frame's likeliest token is taken."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import torch
import transformers

from hearwood import SAMPLE_RATE, Samples
from hearwood_tools.labelling.labeller import Heard, LabellingError


class Ctc:
    def __init__(self, name: str, device: str) -> None:
        # These two are loaded in place of the model's processor, which may add a language model that needs other
        # packages and takes logits where a tokenizer takes tokens.
        self._features: Any = transformers.AutoFeatureExtractor.from_pretrained(name, trust_remote_code=False)
        self._tokenizer: Any = transformers.AutoTokenizer.from_pretrained(name, trust_remote_code=False)
        if (rate := self._features.sampling_rate) != SAMPLE_RATE:
            raise LabellingError(
                f"{name}: a labeller must take audio at {SAMPLE_RATE} Hz, and this takes {rate}"
            )
        self._model: Any = transformers.AutoModelForCTC.from_pretrained(name).to(device, torch.float32)

    def hear(self, clips: Sequence[Samples]) -> list[Heard]:
        """The clips are not batched, because padding changes the output of some of these models."""
        return [self._hear(clip) for clip in clips]

    def _hear(self, clip: Samples) -> Heard:
        inputs = self._features(clip / np.float32(32768), sampling_rate=SAMPLE_RATE, return_tensors="pt")
        with torch.inference_mode():
            log_probs, tokens = self._model(**inputs.to(self._model.device)).logits[0].log_softmax(1).max(1)
        spoken = log_probs[tokens != self._model.config.pad_token_id]  # the padding token is CTC's blank
        return Heard(self._tokenizer.decode(tokens.tolist()), float(-spoken.sum() / max(1, len(spoken))))
