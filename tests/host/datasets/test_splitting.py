"""Folds by person, and the overlaps that show two records to be of one person."""

import numpy as np
import pytest

from pulsewright.datasets.overlap import find_overlaps, overlap_groups
from pulsewright.datasets.splitting import split_by_person


def test_every_fold_gets_its_share_of_each_stratum_in_any_order():
    people, strata = [f"p{n}" for n in range(20)] * 2, [n % 2 for n in range(40)]
    folds = split_by_person(people, strata, 5, seed=3)
    assert folds[:20].tolist() == folds[20:].tolist()
    assert np.bincount(folds[::2]).tolist() == np.bincount(folds[1::2]).tolist() == [4] * 5
    assert split_by_person(people[::-1], strata[::-1], 5, seed=3).tolist() == folds[::-1].tolist()
    assert split_by_person(people, strata, 5, seed=4).tolist() != folds.tolist()


@pytest.mark.parametrize("seed", range(10))
def test_the_people_of_a_rare_stratum_are_in_different_folds(seed):
    people, strata = [*"abc", "a", *"abcdefghij"], ["rare"] * 3 + ["rarest"] + ["common"] * 10
    folds = split_by_person(people, strata, 3, seed)
    assert set(folds[:3]) == {0, 1, 2} and folds[0] == folds[3] == folds[4]


def test_few_people_leave_no_fold_empty():
    assert set(split_by_person([*"aab"], [*"xyz"], 5, 0)) == {0, 1}


def test_records_with_the_same_intervals_share_a_group_and_steady_ones_do_not():
    one, other = np.cumsum(np.random.default_rng(0).integers(150, 250, (2, 200)), axis=1) / 250
    paced = np.arange(100.0)
    assert overlap_groups([one[:120], other, one[90:] - 50, paced, paced, np.empty(0)]) == [0, 1, 0, 3, 4, 5]
    assert overlap_groups([]) == [] and overlap_groups([paced, paced]) == [0, 1]


def test_overlaps_are_found_within_a_tolerance():
    random = np.random.default_rng(0)
    one, other = random.uniform(0.6, 1, (2, 600)).cumsum(axis=1)
    paced, jittered = 0.8 * np.arange(300), one + random.uniform(0, 0.001, 600)
    records = [one[:300], other, one[400:] - 28, paced, paced, jittered[200:500] - 0.3, one[:3]]
    overlaps = find_overlaps(records, tolerance_ms=2.5, min_matches=10)
    assert overlaps.groups == [0, 1, 0, 3, 4, 0, 6]
    assert [own.sum() for own in overlaps.repeated] == pytest.approx([100, 0, 100, 0, 0, 0, 0], abs=1)
