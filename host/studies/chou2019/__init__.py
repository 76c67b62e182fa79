"""Chou et al. (2019): a three-Gaussian model of each pulse wave."""
