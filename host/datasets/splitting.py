"""Stratified group folds, in which a person is never on both sides."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Sequence

import numpy as np
from numpy.typing import NDArray


def split_by_person(
    people: Sequence[str], strata: Sequence[Hashable], count: int, seed: int
) -> NDArray[np.intp]:
    """Each item's fold, given its person and its stratum. The order of the items does not matter.

    Each person joins the fold with the fewest people of their strata, the rarest first. With fewer
    people than `count`, each has a fold. scikit-learn's StratifiedGroupKFold is not used because it
    balances items instead of people, refuses strata smaller than `count`, and can leave a fold empty.
    """
    held = defaultdict[str, set[str]](set)
    for person, stratum in set(zip(people, strata, strict=True)):
        held[person].add(str(stratum))
    holders = Counter(stratum for own in held.values() for stratum in own)
    rarest_first = {person: sorted(own, key=lambda s: (holders[s], s)) for person, own in held.items()}
    names = sorted(held)
    shuffled = [names[i] for i in np.random.default_rng(seed).permutation(len(names))]
    members, sizes, fold_of = [Counter[str]() for _ in range(count)], [0] * count, {}
    for person in sorted(shuffled, key=lambda person: rarest_first[person][0]):
        own = rarest_first[person]
        fold = fold_of[person] = min(range(count), key=lambda f: (*(members[f][s] for s in own), sizes[f]))
        members[fold].update(own)
        sizes[fold] += 1
    return np.array([fold_of[person] for person in people], np.intp)
