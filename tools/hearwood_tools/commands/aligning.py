"""What `align` and `adapt` share."""

from collections.abc import Iterable, Iterator

from hearwood import SAMPLE_RATE, HearwoodError
from hearwood_tools.alignment import Aligned, Aligner
from hearwood_tools.commands.messages import complain
from hearwood_tools.corpus import Clip, try_clips


def align_clips(aligner: Aligner, clips: Iterable[Clip]) -> Iterator[tuple[Clip, float, Aligned]]:
    """Each clip that aligns, with its length in seconds. The others are named on stderr."""
    for clip, samples in try_clips(clips):
        if isinstance(samples, HearwoodError):
            complain(str(samples))
            continue
        try:
            aligned = aligner.align(samples, clip.text)
        except HearwoodError as error:
            complain(f"{clip.name}: {error}")
        else:
            yield clip, len(samples) / SAMPLE_RATE, aligned
