"""The three pulse papers' classifiers, each made from a seed."""

import warnings
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sklearn.ensemble import RandomForestClassifier
from sklearn.exceptions import ConvergenceWarning
from sklearn.neural_network import MLPClassifier
from sklearn.preprocessing import QuantileTransformer
from sklearn.tree import DecisionTreeClassifier

from pulsewright.studies.scoring import Classifier

Array = NDArray[Any]


def decision_tree(seed: int, criterion: str = "entropy") -> Classifier:
    tree: Classifier = DecisionTreeClassifier(criterion=criterion, random_state=seed)
    return tree


def random_forest(seed: int, trees: int = 30) -> Classifier:
    forest: Classifier = RandomForestClassifier(trees, random_state=seed)
    return forest


class _Scaling:
    """Maps each feature to 0..1 by its rank in the training set. Some have very long tails."""

    def __init__(self, features: Array) -> None:
        self._ranks = QuantileTransformer(n_quantiles=min(100, len(features)), subsample=None).fit(features)

    def __call__(self, features: Array) -> NDArray[np.float32]:
        return np.asarray(self._ranks.transform(features), np.float32)


class BackPropagationNetwork:
    """Two hidden layers of 15, trained by a quasi-Newton method (Chou 2022)."""

    def __init__(self, seed: int, iterations: int = 3000) -> None:
        self._network = MLPClassifier(
            (15, 15), "tanh", solver="lbfgs", max_iter=iterations, random_state=seed
        )

    def fit(self, features: Array, labels: Array) -> None:
        self._scaled = _Scaling(features)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ConvergenceWarning)  # it is meant to stop at `iterations`
            self._network.fit(2 * self._scaled(features) - 1, labels)

    def predict(self, features: Array) -> Array:
        return np.asarray(self._network.predict(2 * self._scaled(features) - 1))


class ExtremeLearningMachine:
    """300 random sine units, read out by least squares (Chou 2022)."""

    def __init__(self, seed: int, units: int = 300) -> None:
        self._seed, self._units = seed, units

    def _hidden(self, features: Array) -> Array:
        return np.asarray(np.sin((2 * self._scaled(features) - 1) @ self._weights + self._biases))

    def fit(self, features: Array, labels: Array) -> None:
        random = np.random.default_rng(self._seed)
        self._scaled = _Scaling(features)
        self._weights = random.uniform(-1, 1, (features.shape[1], self._units))
        self._biases = random.uniform(0, 1, self._units)
        self._classes = np.unique(labels)
        hidden, targets = self._hidden(features), labels[:, None] == self._classes
        self._readout = np.linalg.pinv(hidden.T @ hidden, hermitian=True) @ (hidden.T @ targets)

    def predict(self, features: Array) -> Array:
        return np.asarray(self._classes[np.argmax(self._hidden(features) @ self._readout, axis=1)])


class ProbabilisticNetwork:
    """Each training example votes for its class, with a weight that halves at a distance of `spread`."""

    def __init__(self, _seed: int, spread: float = 0.02) -> None:
        self._spread = spread

    def fit(self, features: Array, labels: Array) -> None:
        self._scaled = _Scaling(features)
        self._examples = self._scaled(features) / self._spread
        self._classes = np.unique(labels)
        self._members = (labels[:, None] == self._classes).astype(np.float32)

    def predict(self, features: Array) -> Array:
        squares, votes = np.sum(self._examples**2, axis=1), []
        for batch in np.array_split(self._scaled(features) / self._spread, len(features) // 64 + 1):
            closeness = (2 * batch) @ self._examples.T - squares
            closeness -= closeness.max(axis=1, keepdims=True)  # or every weight could underflow to 0
            votes.append(np.exp(np.log(2, dtype=np.float32) * np.maximum(closeness, -60)) @ self._members)
        return np.asarray(self._classes[np.concatenate(votes).argmax(axis=1)])
