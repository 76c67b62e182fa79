"""Chou et al. (2022): pulse rate variability and a decision tree."""
