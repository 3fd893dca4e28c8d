"""Turns a corpus's clips into checked shards of decoded audio and words."""
