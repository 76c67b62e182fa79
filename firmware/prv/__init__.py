"""Pulse-rate variability over a window of beats."""
