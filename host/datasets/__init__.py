"""Labelled records, and how they are divided for training and testing."""
