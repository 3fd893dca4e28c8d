"""The warning for audio that is damaged, but can still be used."""

import warnings


class AudioWarning(UserWarning):
    """Some audio was lost or repaired: a file is cut short, say, or a microphone overflowed."""


def warn(name: str, fault: str) -> None:
    warnings.warn(f"{name}: {fault}", AudioWarning, stacklevel=2)
