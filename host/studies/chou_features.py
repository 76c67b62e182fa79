"""The features of Chou et al. 2022."""

from pulsewright.paper_features import FEATURES, PAPER_FEATURES

__all__ = ["FEATURES", "PAPER_FEATURES"]
