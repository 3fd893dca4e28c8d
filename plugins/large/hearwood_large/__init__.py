"""Streaming neural acoustic models for hosts: a front end, a scorer on ONNX Runtime, its trainer, and a model."""

from pathlib import Path

EN_LARGE = Path(__file__).with_name("en-large.hwm")
RECIPE = Path(__file__).with_name("en-large.toml")
