"""Trees that are written out and not learnt."""

from collections.abc import Sequence
from dataclasses import dataclass

from pulsewright.codegen.model import Leaf, Split, Tree


@dataclass(frozen=True)
class If:
    """A split on a named feature. A branch is another split, or votes for each of the classes."""

    feature: str
    at_most: int
    then: "Branch"
    otherwise: "Branch"


Branch = If | int | tuple[int, ...]


def fixed_tree(features: Sequence[str], labels: tuple[int, ...], root: Branch) -> Tree:
    """A tree over `features` that votes for the classes `labels`."""
    nodes: list[Leaf | Split] = []

    def add(branch: Branch) -> int:
        index = len(nodes)
        nodes.append(Leaf(0, 0))
        if isinstance(branch, If):
            left, right = add(branch.then), add(branch.otherwise)
            nodes[index] = Split(features.index(branch.feature), branch.at_most, left, right)
        else:
            weights: tuple[int, ...] = (branch,) * len(labels) if isinstance(branch, int) else branch
            first, *also = zip(labels, weights, strict=True)
            nodes[index] = Leaf(*first, tuple(also))
        return index

    add(root)
    return tuple(nodes)
