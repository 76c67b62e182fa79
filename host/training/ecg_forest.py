"""The ECG model's trees: one boosted score for ventricular arrhythmia, and a gate that names its kind.

The score is counted for both alarms. A gate tree then takes the wrong kind's votes away, and both kinds'
if the beats are the wearer's own or absent. So doubt about the kind never costs an alarm. The gate is a
fixed rule: the databases disagree on the kinds, and trees fitted to them name new records by chance.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from pulsewright.codegen.binding import PIPELINES
from pulsewright.codegen.model import Leaf, Model, Split, Tree
from pulsewright.errors import InputError
from pulsewright.training.ecg_labels import CLASSES
from pulsewright.training.trees import Boosting, Examples, Ints, count_votes, fit_boosted

FEATURES = tuple(PIPELINES["ecg"].features)
MAX_USUAL = 159  # of 255: with five beats in eight as usual, half the window cannot be ventricular
MAX_SILENT_RATE = 8  # two beats in the window: the rate rules speak for this
MAX_CHAOTIC_LIKENESS = 204  # a mean correlation of 0.6 from beat to beat
MAX_FLUTTER_LEAK = 40  # nearly a sine
GATE_VOTES = 127
GATE_BYTES = 28
SMALLEST_FLASH = 1024
BOOSTING = Boosting(depth=7, rate=0.2, feature_share=0.25, smallest_leaf=40, damping=10)


def _gate(label: int) -> Tree:
    """Votes for `label` where the beats are not the usual ones and are of its kind, else against."""
    tachycardia = GATE_VOTES if CLASSES[label] == "ventricular_tachycardia" else -GATE_VOTES
    against = Leaf(label, -GATE_VOTES)
    return (
        Split(FEATURES.index("usual_share"), MAX_USUAL, 2, 1),
        against,
        Split(FEATURES.index("qrs_rate"), MAX_SILENT_RATE, 3, 4),
        against,
        Split(FEATURES.index("qrs_likeness"), MAX_CHAOTIC_LIKENESS, 5, 6),
        Leaf(label, -tachycardia),
        Split(FEATURES.index("vf_leak"), MAX_FLUTTER_LEAK, 7, 8),
        Leaf(label, -tachycardia),
        Leaf(label, tachycardia),
    )


def _relabel(tree: Tree, label: int) -> Tree:
    return tuple(replace(node, label=label) if isinstance(node, Leaf) else node for node in tree)


@dataclass(frozen=True)
class EcgForest:
    """Trees that vote for CLASSES, before thresholds are chosen."""

    trees: tuple[Tree, ...]
    bias: int

    def scores(self, features: Ints) -> NDArray[np.integer]:
        """The votes of the likelier ventricular class."""
        return np.asarray(count_votes(self.trees, (0, self.bias, self.bias), features)[:, 1:].max(axis=1))

    def model(self, thresholds: dict[str, int]) -> Model:
        """`normal` wins the vote exactly when `balanced` raises no alarm."""
        biases = (thresholds["balanced"] - 1, self.bias, self.bias)
        by_class = {level: (votes,) * len(CLASSES) for level, votes in thresholds.items()}
        return Model("ecg", FEATURES, CLASSES, self.trees, biases, by_class)


def fit_ecg_forest(features: Ints, classes: NDArray[np.intp], flash_bytes: int, seed: int) -> EcgForest:
    """Fit to decisions and their indices into CLASSES. The packed trees take at most `flash_bytes`."""
    if flash_bytes < SMALLEST_FLASH:
        raise InputError(
            f"ECG trees do not fit {flash_bytes} bytes. Give --flash-bytes {SMALLEST_FLASH} or more."
        )
    unusual = features[:, FEATURES.index("usual_share")] <= MAX_USUAL
    features, classes = features[unusual], classes[unusual]
    ventricular = classes > 0
    if ventricular.all() or not ventricular.any():
        raise InputError(
            "too few of the records hold both ventricular arrhythmia and other rhythms. "
            "Give more, such as all of cudb, vfdb and mitdb."
        )
    examples = Examples(
        features, ventricular[:, None].astype(np.int8), np.ones((len(classes), 1), np.float32)
    )
    score = fit_boosted(examples, flash_bytes // 2 - GATE_BYTES, seed, BOOSTING)
    trees = (tree for label in (1, 2) for tree in (_gate(label), *(_relabel(t, label) for t in score.trees)))
    return EcgForest(tuple(trees), score.biases[0] - GATE_VOTES)
