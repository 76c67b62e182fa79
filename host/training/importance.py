"""Ranks features by their importance in a random forest, as Chou et al. (2022) do."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from sklearn.ensemble import RandomForestClassifier

Floats = NDArray[np.float64]


def feature_importance(
    features: NDArray[Any],
    labels: NDArray[Any],
    weights: Floats | None = None,
    seed: int = 0,
    trees: int = 100,
    **forest_options: Any,
) -> Floats:
    """Each column's share of the fall in Gini impurity. The options are RandomForestClassifier's."""
    forest = RandomForestClassifier(trees, random_state=seed, **forest_options)
    return np.asarray(forest.fit(features, labels, sample_weight=weights).feature_importances_)


def select_features(importance: Floats, count: int) -> list[int]:
    """The columns of the most important features, in their own order."""
    return sorted(np.argsort(-importance, kind="stable")[:count].tolist())
