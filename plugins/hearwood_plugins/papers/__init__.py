"""Stages that reproduce published methods, and that no bundled model uses. docs/internals/methods.md describes them."""
