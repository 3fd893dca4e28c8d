"""Trains the `onnx` scorer, by tuning a pretrained Whisper encoder to stream and to score senones."""
