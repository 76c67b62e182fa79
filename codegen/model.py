"""A trained model, as code generation needs it."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

ALARM_KINDS = (
    "asystole",
    "extreme_bradycardia",
    "extreme_tachycardia",
    "ventricular_tachycardia",
    "ventricular_fibrillation",
)
VENTRICULAR_RUN = "ventricular_run"  # a few ventricular beats, where the kind's own class is for episodes
SENSITIVITIES = ("balanced", "high")


def alarm_of(class_name: str) -> str | None:
    """The kind of alarm that a class raises, if any."""
    if class_name == VENTRICULAR_RUN:
        return "ventricular_tachycardia"
    return class_name if class_name in ALARM_KINDS else None


@dataclass(frozen=True)
class Leaf:
    """Adds `weight` to the votes of class `label`, and likewise for each (label, weight) in `also`."""

    label: int
    weight: int
    also: tuple[tuple[int, int], ...] = ()

    @property
    def votes(self) -> tuple[tuple[int, int], ...]:
        """Every (label, weight) of this leaf. No label comes twice."""
        return ((self.label, self.weight), *self.also)

    def weight_for(self, label: int) -> int:
        return dict(self.votes).get(label, 0)


@dataclass(frozen=True)
class Split:
    """Goes to node `left` if feature number `feature` is at most `threshold`, else to node `right`."""

    feature: int
    threshold: int
    left: int
    right: int


Tree = tuple[Leaf | Split, ...]  # node 0 is the root


def node_fields(node: Leaf | Split) -> list[int] | list[list[int]]:
    """A node as a model file holds it."""
    if isinstance(node, Split):
        return [node.feature, node.threshold, node.left, node.right]
    return [list(vote) for vote in node.votes] if node.also else [node.label, node.weight]


@dataclass(frozen=True)
class Model:
    """Trees over a pipeline's integer features. A class named after an alarm kind raises that alarm."""

    pipeline: str
    features: tuple[str, ...]
    classes: tuple[str, ...]
    trees: tuple[Tree, ...]
    biases: tuple[int, ...]  # the votes that each class starts from
    thresholds: Mapping[str, tuple[int, ...]]  # for each sensitivity, the votes that raise each class's alarm
    training: Mapping[str, Any] = field(default_factory=dict)  # records, settings and scores; never compiled

    @cached_property
    def hash(self) -> str:
        """Sixteen hex digits that identify everything a build takes from the model."""
        trees = [[node_fields(node) for node in tree] for tree in self.trees]
        parts = [self.pipeline, self.features, self.classes, trees, self.biases, dict(self.thresholds)]
        return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:16]
