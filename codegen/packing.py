"""Packs trees into the byte tables that firmware/core/forest.py walks."""

from collections.abc import Sequence

from pulsewright.codegen.model import Leaf, Tree
from pulsewright.errors import InputError
from pulsewright.firmware.core.forest import LEAF_FLAG, WIDE_FLAG

MAX_LEAF_KINDS = 128
WIDEST_SUBTREE = 0xFFFF


def _pack(tree: Tree, index: int, palette: dict[Leaf, int], wide: set[int]) -> bytes:
    node = tree[index]
    if isinstance(node, Leaf):
        code = palette.setdefault(node, len(palette))
        if code >= MAX_LEAF_KINDS:
            raise InputError(f"the trees have over {MAX_LEAF_KINDS} different leaves. Train the model again.")
        return bytes([LEAF_FLAG + code])
    left, right = _pack(tree, node.left, palette, wide), _pack(tree, node.right, palette, wide)
    if left == right:  # the split decides nothing
        return left
    if 0 <= node.threshold <= 0xFF and len(left) <= 0xFF:
        return bytes([node.feature, node.threshold, len(left)]) + left + right
    if len(left) > WIDEST_SUBTREE:
        raise InputError(f"a subtree takes over {WIDEST_SUBTREE} bytes. Train with a smaller flash budget.")
    wide.add(node.feature)
    head = bytes([WIDE_FLAG + node.feature]) + node.threshold.to_bytes(4, signed=True)
    return head + len(left).to_bytes(2) + left + right


def pack_trees(trees: Sequence[Tree]) -> dict[str, int | tuple[int, ...]]:
    """The bound constants of firmware/core/forest.py that describe these trees."""
    palette: dict[Leaf, int] = {}
    wide: set[int] = set()
    packed = [_pack(tree, 0, palette, wide) for tree in trees]
    return {
        "TREE_COUNT": len(packed),
        "TREE_NODES": tuple(b"".join(packed)),
        "TREE_SIZES": tuple(map(len, packed)),
        "LEAF_CLASSES": tuple(leaf.label for leaf in palette),
        "LEAF_WEIGHTS": tuple(leaf.weight for leaf in palette),
        "HAS_WIDE_SPLITS": int(bool(wide)),
    }


def packed_size(trees: Sequence[Tree]) -> int:
    """Bytes of flash that the trees' tables take."""
    tables = (table for table in pack_trees(trees).values() if isinstance(table, tuple))
    return sum(
        len(table) * (1 if max(table) <= 0xFF else 2 if max(table) <= 0xFFFF else 4) for table in tables
    )
