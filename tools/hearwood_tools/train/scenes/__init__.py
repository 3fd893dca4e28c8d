"""Augments the labelled clips with rooms and noise, and turns them into the streams of units that stages learn from.

A scene is one augmented stretch of audio, as a recognizer would get it from a fresh stream.
"""
