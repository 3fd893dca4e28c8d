"""Loads a labeller, as Whisper or as a CTC recognizer according to its configuration."""

import torch
import transformers

from hearwood_tools.labelling.ctc import Ctc
from hearwood_tools.labelling.labeller import Labeller, LabellingError
from hearwood_tools.labelling.whisper import Whisper


def load_labeller(name: str, language: str, threads: int) -> Labeller:
    """`name` is on huggingface.co, or is a folder of the same files. No code of the model's own is run."""
    transformers.logging.set_verbosity_error()
    transformers.logging.disable_progress_bar()
    torch.set_num_threads(threads)
    device = "cuda" if torch.cuda.is_available() else "cpu"
    try:
        config = transformers.AutoConfig.from_pretrained(name, trust_remote_code=False)
        if config.model_type == "whisper":
            return Whisper(name, language, device, threads)
        if any(each.endswith("ForCTC") for each in config.architectures or ()):
            return Ctc(name, device)
    except (OSError, ValueError, ImportError) as error:  # some tokenizers need a package of their own
        cause = str(error).strip().partition("\n")[0]
        raise LabellingError(f"{name}: cannot load it as a folder or from huggingface.co: {cause}") from None
    raise LabellingError(
        f"{name}: a labeller is a Whisper or a CTC recognizer, and this is a {config.model_type}"
    )
