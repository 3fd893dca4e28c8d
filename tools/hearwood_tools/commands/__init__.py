"""The commands of `hearwood`, and the modules that they share.

Each command has a module of its name, with `add_arguments(parser)` and `run(args)`, which returns the exit status.
"""
