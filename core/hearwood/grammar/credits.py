"""The credits that a grammar's files carry in their comments, which an export passes on with the grammar."""

import re
from collections.abc import Iterable

# A comment of any of the formats that has a line to itself, such as "// Credit: Sentences by Ann, under CC BY 4.0."
_CREDIT = re.compile(r"^[ \t]*+(?://|/?\*|#|;)[/*#; \t]*+Credit:(.*)", re.IGNORECASE | re.MULTILINE)


def credits_in(texts: Iterable[str]) -> tuple[str, ...]:
    """What follows each `Credit:`, in order and without repeats."""
    lines = (line.strip().removesuffix("*/").strip() for text in texts for line in _CREDIT.findall(text))
    return tuple(dict.fromkeys(filter(None, lines)))
