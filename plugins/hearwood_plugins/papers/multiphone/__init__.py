"""The `multiphone` decoder: voice search by Zweig and Nguyen's direct model over multi-phone units."""

from hearwood_plugins.papers.multiphone.stage import MultiphoneDecoder

__all__ = ["MultiphoneDecoder"]
