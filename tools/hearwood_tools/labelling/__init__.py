"""Makes transcripts for audio that has none. The pretrained recognizer that does so is called the labeller."""
