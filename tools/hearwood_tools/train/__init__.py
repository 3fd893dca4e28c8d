"""Trains models. method.py gives the steps in order, and each step has a folder here."""
