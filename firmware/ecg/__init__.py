"""The ECG pipeline: from one lead to QRS complexes, signal quality and features."""
