"""Streaming neural acoustic models for hosts: a front end, a scorer on ONNX Runtime, and its trainer."""

from pathlib import Path

RECIPE = Path(__file__).with_name("en-large.toml")
