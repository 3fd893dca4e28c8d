"""The analyses behind `hearwood check`, which need only a grammar and a lexicon, and no audio."""
