"""Exports a recognizer as C, and counts its cycles on an emulated 68020 or Cortex-M4.

`hearwood export` and `hearwood budget` are the interface; the modules here are not public.
"""
