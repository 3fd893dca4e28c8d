"""Stages that reproduce published methods, and that no bundled model uses. docs/methods.md describes them."""
