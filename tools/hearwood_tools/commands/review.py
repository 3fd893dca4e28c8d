"""`hearwood review`: writes a page on which to hear a field log's clips, and correct them."""

import argparse
from pathlib import Path

from hearwood import HearwoodError
from hearwood.field_log import is_field_log, read_entries, read_labels
from hearwood_tools import marks
from hearwood_tools.commands.outputs import Outputs, add_force
from hearwood_tools.review import review_page

PAGE = "review.html"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR", help="a folder that --log has written")
    add_force(parser, f"its {PAGE}")


def run(args: argparse.Namespace) -> int:
    folder: Path = args.folder
    if not is_field_log(folder):
        raise HearwoodError(
            f"{folder}: this is no field log; make one with --log DIR on listen, recognize or serve"
        )
    entries, labels = read_entries(folder), read_labels(folder)
    if not entries:
        raise HearwoodError(f"{folder}: nothing has been logged yet")
    page = Outputs(args).claim(folder / PAGE, marks.HTML.is_intact)
    page.path.touch(0o600)  # it is as private as the log
    page.write(marks.HTML.add_to(review_page(str(folder.absolute()), entries, labels)))
    labelled = sum(entry["audio_filepath"] in labels for entry in entries)
    print(f"wrote {page.path}; {labelled} of {len(entries)} clips have labels. Open it in a browser:")
    print(page.path.absolute().as_uri())
    return 0
