"""The built-in scorers that read the codes of trees: `tables` and `network`."""
