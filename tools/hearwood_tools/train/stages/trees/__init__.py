"""Trains the `trees` encoder. Its entry point is in trainer.py."""
