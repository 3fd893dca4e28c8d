"""Runs the steps of training, on this machine or on a cluster, and caches their results."""
