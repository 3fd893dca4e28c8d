"""Reruns of published comparisons: one module an experiment, each with `run(args)`, which prints its tables."""
