"""Trains the scorers `tables` and `network`. Their entry points are in trainers.py."""
