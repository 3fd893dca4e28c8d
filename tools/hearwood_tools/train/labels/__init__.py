"""Labels the training speech: finds the time of each phone from the audio and its transcript."""
