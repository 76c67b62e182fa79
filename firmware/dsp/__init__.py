"""Integer arithmetic and signal processing that know nothing of the heart."""
