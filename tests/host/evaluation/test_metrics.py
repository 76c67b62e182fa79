"""The metrics, against scikit-learn's and against cases counted by hand."""

import numpy as np
import pytest
from sklearn import metrics as theirs

from pulsewright.evaluation.metrics import binary_measures, confusion, kappa, matched_beats


def test_confusion_and_kappa_are_scikit_learns():
    truth, called = np.random.default_rng(0).integers(0, 3, (2, 200))
    called[:100] = truth[:100]
    counts = confusion(truth, called, 3)
    assert counts.tolist() == theirs.confusion_matrix(truth, called).tolist()
    assert kappa(counts) == pytest.approx(theirs.cohen_kappa_score(truth, called))
    assert kappa(np.array([[3, 1], [0, 0]])) is None


def test_binary_measures_by_hand():
    truth, margins = np.arange(6) < 2, np.array([0, -2, 1, -1, -3, -4])
    expected = {"sensitivity": 50, "specificity": 75, "predictivity": 50, "accuracy": 66.67, "ber": 37.5}
    assert binary_measures(truth, margins) == {**expected, "auc": 62.5, "kappa": 25}
    assert set(binary_measures(truth[:0], margins[:0]).values()) == {None}


def test_a_reference_beat_is_matched_once_and_only_nearby():
    assert matched_beats(np.array([1.0, 2, 3]), np.array([0.9, 1.1, 2.16, 3.14])) == 2
