"""The `hearwood-dehum` command."""

import argparse

from hearwood import HearwoodError, Model
from hearwood_dehum import with_dehum
from hearwood_dehum.hum import PERIODS


def main() -> None:
    parser = argparse.ArgumentParser(description="Write a copy of a Hearwood model that cancels echo or hum.")
    parser.add_argument(
        "--echo", action="store_true", help="the second channel is what the loudspeaker plays"
    )
    parser.add_argument("--mains", type=int, choices=PERIODS, help="the frequency of the hum, in Hz")
    parser.add_argument("--model", default="en-base", help="a file or a name (default: %(default)s)")
    parser.add_argument("--out", required=True, help="the model file to write")
    args = parser.parse_args()
    if not (args.echo or args.mains):
        parser.error("give --echo, --mains or both")
    try:
        with_dehum(Model.load(args.model), args.mains, echo=args.echo).save(args.out)
    except HearwoodError as error:
        parser.exit(2, f"{parser.prog}: {error}\n")
