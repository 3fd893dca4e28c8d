"""Makes the questions of decision trees, which are sets of phones: by clustering, or from a written list."""
