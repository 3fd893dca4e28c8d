"""The argument parser of every command. It refuses a second value where argparse would silently drop the first."""

import argparse
from typing import Any


class Parser(argparse.ArgumentParser):
    """Parses one command line. An option is repeatable only if its action says so, as "append" does."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.given: dict[str, object] = {}  # by destination, which several options may share
        for name in (None, "store"):
            self.register("action", name, _StoreOnce)
        self.register("action", "store_const", _StoreConstantOnce)


class _StoreOnce(argparse.Action):
    def __call__(
        self, parser: argparse.ArgumentParser, args: argparse.Namespace, value: Any, option: str | None = None
    ) -> None:
        assert isinstance(parser, Parser)
        if self.nargs == 0:
            value = self.const
        if option and parser.given.setdefault(self.dest, value) != value:
            raise argparse.ArgumentError(self, "it takes one value, and another was given before")
        setattr(args, self.dest, value)


class _StoreConstantOnce(_StoreOnce):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **{**kwargs, "nargs": 0})


class AppendOncePerName(argparse.Action):
    """Collects the (name, value) pairs of a repeatable option, and refuses a second value for a name."""

    def __call__(
        self, parser: argparse.ArgumentParser, args: argparse.Namespace, pair: Any, option: str | None = None
    ) -> None:
        (name, value), pairs = pair, dict(getattr(args, self.dest))
        if pairs.setdefault(name, value) != value:
            raise argparse.ArgumentError(self, f"{name} takes one value, and another was given before")
        setattr(args, self.dest, list(pairs.items()))
