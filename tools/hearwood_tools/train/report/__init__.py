"""Makes the HTML report at the end of a training run."""
