"""Aligns the clips of a corpus with their transcripts, for `align` and `adapt`."""

from collections.abc import Iterable, Iterator

from hearwood import AudioError, HearwoodError
from hearwood_tools.alignment import Aligned, Aligner
from hearwood_tools.commands.messages import complain
from hearwood_tools.corpus.clips import Clip, CorpusError, stream_clips


def align_clips(aligner: Aligner, clips: Iterable[Clip]) -> Iterator[tuple[Clip, Aligned]]:
    """Yields each clip with its alignment. One that cannot be read or aligned is reported on stderr and skipped."""
    for clip, blocks in stream_clips(clips):
        try:
            yield clip, aligner.align(blocks, clip.text)
        except (AudioError, CorpusError) as error:
            complain(str(error))
        except HearwoodError as error:
            complain(f"{clip.name}: {error}")
