"""Reproductions of the papers in docs/papers.md: the trainers of their stages, and their experiments."""
