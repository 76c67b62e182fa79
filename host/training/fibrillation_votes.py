"""Joins the trees of atrial fibrillation to a model of alarms, whose classes all share one vote."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from math import ceil

from pulsewright.codegen.model import Leaf, Model, Tree
from pulsewright.codegen.packing import MAX_WEIGHT
from pulsewright.datasets.public import AF
from pulsewright.training.trees import Forest, rewritten

SCALE_UNIT = 100  # the alarms' votes are multiplied by whole hundreds, to stay readable
# Rapid fibrillation raises this alarm, yet is still fibrillation. So its votes are left small, and those of
# fibrillation are multiplied by RAPID_GAIN, which lets them win unless they are in doubt.
RAPID, RAPID_GAIN = "extreme_tachycardia", 3


def _votes(trees: Sequence[Tree]) -> list[tuple[int, int]]:
    return [vote for tree in trees for node in tree if isinstance(node, Leaf) for vote in node.votes]


def _fitting(tree: Tree) -> list[Tree]:
    """The tree with its weights clipped to what a leaf holds, then trees that give the rest."""

    def held(weight: int) -> int:
        return max(-MAX_WEIGHT, min(weight, MAX_WEIGHT))

    if all(weight == held(weight) for _, weight in _votes([tree])):
        return [tree]
    return [_reweighed(tree, held), *_fitting(_reweighed(tree, lambda weight: weight - held(weight)))]


def _reweighed(tree: Tree, change: Callable[[int], int]) -> Tree:
    def leaf(node: Leaf) -> Leaf:
        first, *also = [(label, change(w)) for label, w in node.votes if change(w)] or [(0, 0)]
        return Leaf(*first, tuple(also))

    return tuple(leaf(node) if isinstance(node, Leaf) else node for node in tree)


def _scaled(model: Model, scales: Sequence[int]) -> Model:
    """The same alarms, with `normal` at 0 votes and each class's lead over it multiplied."""
    normal, columns = model.biases[0], range(len(model.features))
    parts = [_fitting(rewritten(tree, columns, int, scales.__getitem__)) for tree in model.trees]
    return replace(
        model,
        trees=(*(first for first, *_ in parts), *(tree for _, *rest in parts for tree in rest)),
        biases=tuple((bias - normal) * scale for bias, scale in zip(model.biases, scales, strict=True)),
        thresholds={
            level: tuple((votes - normal - 1) * scale + 1 for votes, scale in zip(row, scales, strict=True))
            for level, row in model.thresholds.items()
        },
    )


def appended(alarms: Model, names: Sequence[str], forest: Forest) -> Model:
    """One more class, whose trees read the features `names`."""
    features = tuple(dict.fromkeys([*alarms.features, *names]))
    columns = [features.index(name) for name in names]
    trees = (rewritten(tree, columns, lambda _: len(alarms.classes)) for tree in forest.trees)
    return replace(
        alarms,
        features=features,
        classes=(*alarms.classes, AF),
        trees=(*alarms.trees, *trees),
        biases=(*alarms.biases, *forest.biases),
        thresholds={level: (*row, 1) for level, row in alarms.thresholds.items()},
    )


def joined(alarms: Model, names: Sequence[str], forest: Forest) -> Model:
    """Append the class. Where its votes are positive it wins over `normal`, may over RAPID, and no other."""
    lead = max(forest.biases[0] + sum(max(_votes([tree]))[1] for tree in forest.trees), 1)
    gain = RAPID_GAIN if RAPID in alarms.classes else 1
    scale = SCALE_UNIT * ceil(gain * lead / SCALE_UNIT)
    alarms = _scaled(alarms, [1 if name == RAPID else scale for name in alarms.classes])
    trees = tuple(rewritten(tree, range(len(names)), int, lambda _: gain) for tree in forest.trees)
    return appended(alarms, names, Forest(trees, (gain * forest.biases[0],)))
