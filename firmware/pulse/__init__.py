"""The wearable pipeline: from a pulse wave to beats, signal quality and features."""
