"""Chou et al. (2020): Gaussian and lognormal kernels compared."""
