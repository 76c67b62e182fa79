"""Ranks features by their importance in random forests, as Chou et al. (2022) do."""

import numpy as np
from sklearn.ensemble import RandomForestClassifier

from pulsewright.training.trees import Examples, Floats, as_floats

FOREST_TREES = 40
MAX_ROWS = 2500  # of each side


def feature_importance(examples: Examples, shares: Floats, seed: int) -> Floats:
    """Gini importance, summing to 1: a forest for each class against the rest, mixed by `shares`."""
    random, total = np.random.default_rng(seed), np.full(examples.features.shape[1], 1e-12)
    for label in np.flatnonzero(shares):
        sides = [
            examples.weights[:, label].astype(np.float64) * (examples.targets[:, label] == side)
            for side in (0, 1)
        ]
        if not all(side.any() for side in sides):
            continue
        # Negatives are drawn evenly, not by weight: the thinned-out rows that remain are the hard ones.
        rows = np.concatenate(
            [
                random.choice(np.flatnonzero(sides[0]), 2 * MAX_ROWS),
                random.choice(len(sides[1]), MAX_ROWS // 2, p=sides[1] / sides[1].sum()),
            ]
        )
        forest = RandomForestClassifier(FOREST_TREES, min_samples_leaf=5, random_state=seed)
        forest.fit(as_floats(examples.features[rows]), examples.targets[rows, label])
        total += shares[label] * forest.feature_importances_
    return np.asarray(total / total.sum())


def select_features(importance: Floats, count: int) -> list[int]:
    """The columns of the most important features, in their own order."""
    return sorted(np.argsort(-importance, kind="stable")[:count].tolist())
