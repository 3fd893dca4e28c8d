"""Reproductions of the papers in docs/internals/papers.md: the trainers of their stages, and their experiments."""
