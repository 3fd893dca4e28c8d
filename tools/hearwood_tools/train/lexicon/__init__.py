"""Makes the lexicon that a model carries, with its letter-to-sound rules, from a pronouncing dictionary."""
