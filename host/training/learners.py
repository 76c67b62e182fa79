"""What each pulse preset learns from the labelled decisions: boosted trees, or the paper's one tree."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pulsewright.codegen.binding import PIPELINES
from pulsewright.codegen.model import ALARM_KINDS, SENSITIVITIES, Model
from pulsewright.errors import InputError
from pulsewright.evaluation.probing import Probe
from pulsewright.model_file import MAX_FEATURES
from pulsewright.studies.chou_features import PAPER_FEATURES
from pulsewright.training.plain_trees import PLAIN_FEATURES, WEAKENED
from pulsewright.training.selection import feature_importance, select_features
from pulsewright.training.targets import label_decisions
from pulsewright.training.trees import UNKNOWN, Boosting, Examples, Forest, fit_boosted, fit_single_tree

CLASSES = ("normal", *ALARM_KINDS)
TURNS = (3, 4, 2, 3, 4, 1, 3, 4, 5)  # the classes that have the most examples get the most trees
BOOSTING = Boosting(rate=0.15, feature_share=0.15)
PLAIN_BYTES = 128  # of the budget, kept for the plain trees
DULL_SHARE = 0.05  # of the decisions that are plainly normal, which stand in for the rest

# The other PRV features cost more instructions than a wearable can spend on them.
AFFORDABLE_PRV = ("prv_mean", "prv_pnn70", "prv_tpr")


@dataclass(frozen=True)
class Recipe:
    preset: str
    flash_bytes: int
    features: int | None  # None: the paper's own selection
    seed: int

    @staticmethod
    def of(preset: str, flash_bytes: int | None, features: int | None, seed: int) -> "Recipe":
        """Fill in the preset's defaults."""
        if features is not None and not 1 <= features <= MAX_FEATURES:
            raise InputError(f"a model cannot read {features} features. Give --features 1 to {MAX_FEATURES}.")
        if preset == "chou2022":
            return Recipe(preset, flash_bytes or 2048, features, seed)
        return Recipe(preset, flash_bytes or 6000, features or 40, seed)


def candidate_features(recipe: Recipe) -> tuple[str, ...]:
    names = tuple(PIPELINES[recipe.preset].features)
    if recipe.preset == "chou2022":
        return names if recipe.features else PAPER_FEATURES
    return tuple(name for name in names if not name.startswith("prv_") or name in AFFORDABLE_PRV)


def gather_examples(
    probes: Sequence[Probe], names: Sequence[str], recipe: Recipe
) -> tuple[Examples, NDArray[np.intp]]:
    """The decisions to learn from, with a column for each of CLASSES, and the probe that each came from."""
    parts = [label_decisions(probe, bag) for bag, probe in enumerate(probes)]
    features = np.concatenate([part.features for part in parts])
    targets, weights, bags = (
        np.pad(
            np.concatenate([getattr(part, field) for part in parts]), ((0, 0), (1, 0)), constant_values=fill
        )
        for field, fill in (("targets", UNKNOWN), ("weights", 0), ("bags", -1))
    )
    kept = np.ones(len(targets), bool)
    if recipe.preset == "wearable":
        full_pulse = features[:, names.index("slack_beats")] < WEAKENED
        targets[full_pulse, CLASSES.index("ventricular_tachycardia")] = UNKNOWN  # a plain tree vetoes it
        lull, rate, fast = (features[:, names.index(name)] for name in ("lull_beats", "rate_4", "sure_fast"))
        dull = (targets < 1).all(axis=1) & (lull < 26) & (rate > 52) & (rate < 125) & (fast < 118)
        kept = ~dull | (np.random.default_rng(recipe.seed).random(len(kept)) < DULL_SHARE)
        weights[dull] /= DULL_SHARE
    kept &= (targets != UNKNOWN).any(axis=1)
    owners = np.repeat(np.arange(len(parts)), [len(part.features) for part in parts])
    return Examples(features, targets, weights, bags).rows(kept), owners[kept]


def fit_forest(examples: Examples, recipe: Recipe) -> Forest:
    if recipe.preset == "wearable":
        return fit_boosted(examples, recipe.flash_bytes - PLAIN_BYTES, recipe.seed, BOOSTING, TURNS)
    positive = examples.targets == 1
    rows = positive.any(axis=1) | (examples.targets[:, 1:] == 0).all(axis=1)
    labels = positive[rows].argmax(axis=1).astype(np.int32)
    weights = examples.weights[rows][np.arange(len(labels)), np.maximum(labels, 1)] * np.where(
        labels, 8.0, 1.0
    )
    return fit_single_tree(
        examples.features[rows], labels, weights, len(CLASSES), recipe.flash_bytes, recipe.seed
    )


def learn(examples: Examples, names: Sequence[str], recipe: Recipe) -> Model:
    """Select features and fit trees. A class raises its alarm with one vote."""
    if not (examples.targets == 1).any():
        raise InputError(
            "too few of the labelled events have a usable pulse. Give more records of true alarms."
        )
    importance = feature_importance(examples, np.bincount(TURNS) / len(TURNS), recipe.seed)
    columns = select_features(importance, recipe.features or len(names))
    if recipe.preset == "wearable":
        columns = sorted({*columns, *map(names.index, PLAIN_FEATURES)})
    forest = fit_forest(examples.columns(columns), recipe)
    return Model(
        pipeline=recipe.preset,
        features=tuple(names[column] for column in columns),
        classes=CLASSES,
        trees=forest.trees,
        biases=forest.biases,
        thresholds=dict.fromkeys(SENSITIVITIES, (1,) * len(CLASSES)),
        training={
            "importance": {
                name: round(float(share), 4) for name, share in zip(names, importance, strict=True)
            }
        },
    )
