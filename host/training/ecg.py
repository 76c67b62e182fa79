"""The ECG monitor's task: one boosted score for ventricular arrhythmia, and a gate that names its kind.

The score is counted for both alarms. The gate then takes the wrong kind's votes away, and both kinds'
if the beats are the wearer's own or absent. So doubt about the kind never costs an alarm. The gate is a
fixed rule: the databases disagree on the kinds, and trees fitted to them name new records by chance.
"""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pulsewright.codegen.binding import PIPELINES
from pulsewright.codegen.model import Leaf, Model, Split, Tree
from pulsewright.datasets.public import find_records
from pulsewright.errors import InputError
from pulsewright.evaluation.evaluate import PUBLIC_SCORING, Scoring, evaluate_records
from pulsewright.evaluation.outcome import Outcome
from pulsewright.evaluation.segments import (
    NO_DECISION,
    VENTRICULAR,
    by_segment,
    is_ventricular,
    segment_ends_s,
)
from pulsewright.parallel import Workers
from pulsewright.training.cross_validation import train_model
from pulsewright.training.task import HeldOut, Recipe, Task
from pulsewright.training.trees import Boosting, Examples, fit_boosted

CLASSES = ("normal", *VENTRICULAR)
MIN_FOLDS = 3  # one to test, one to set thresholds by, one to fit
MISSES_PER_FALSE_CALL = {"balanced": 2.0, "high": 0.5}  # the ratio of the two error rates by segment
FEATURES = tuple(PIPELINES["ecg"].features)
MAX_USUAL = 159  # of 255: with five beats in eight as usual, half the window cannot be ventricular
MAX_SILENT_RATE = 8  # two beats in the window: the rate rules speak for this
MAX_CHAOTIC_LIKENESS = 204  # a mean correlation of 0.6 from beat to beat
MAX_FLUTTER_LEAK = 40  # nearly a sine
GATE_VOTES = 127
GATE_BYTES = 28
SMALLEST_FLASH = 1024
BOOSTING = Boosting(depth=7, rate=0.2, feature_share=0.25, smallest_leaf=40, damping=10)


def choose_thresholds(truth: NDArray[np.bool_], scores: NDArray[np.integer]) -> dict[str, int]:
    """For each operating point, the votes at which the larger of the two weighted error rates is least."""
    decided = scores[scores > NO_DECISION]
    votes = np.arange(decided.min(), decided.max() + 1)
    missed = np.searchsorted(np.sort(scores[truth]), votes) / truth.sum()
    false = 1 - np.searchsorted(np.sort(scores[~truth]), votes) / (~truth).sum()
    errors = {level: np.maximum(missed, ratio * false) for level, ratio in MISSES_PER_FALSE_CALL.items()}
    return {level: int(np.median(votes[error == error.min()])) for level, error in errors.items()}


def _gate() -> Tree:
    """Votes for the kind that the beats are of, and against both where they are the usual ones."""
    neither, tachycardia, fibrillation = (
        Leaf(1, first * GATE_VOTES, ((2, second * GATE_VOTES),))
        for first, second in ((-1, -1), (1, -1), (-1, 1))
    )
    return (
        Split(FEATURES.index("usual_share"), MAX_USUAL, 2, 1),
        neither,
        Split(FEATURES.index("qrs_rate"), MAX_SILENT_RATE, 3, 4),
        neither,
        Split(FEATURES.index("qrs_likeness"), MAX_CHAOTIC_LIKENESS, 5, 6),
        fibrillation,
        Split(FEATURES.index("vf_leak"), MAX_FLUTTER_LEAK, 7, 8),
        fibrillation,
        tachycardia,
    )


class EcgTask(Task):
    def __init__(self, recipe: Recipe) -> None:
        super().__init__(recipe, 4096, None)
        if self.flash_bytes < SMALLEST_FLASH:
            raise InputError(
                f"ECG trees do not fit {self.flash_bytes} bytes. Give --flash-bytes {SMALLEST_FLASH} or more."
            )

    def examples(self, outcome: Outcome) -> Examples:
        rows = outcome.decisions.rows(
            outcome.decisions.features[:, FEATURES.index("usual_share")] <= MAX_USUAL
        )
        targets = is_ventricular(outcome.record, rows.times_s)[:, None].astype(np.int8)
        return Examples(rows.features, targets, np.ones(targets.shape, np.float32))

    def strata(self, outcomes: Sequence[Outcome], examples: Sequence[Examples]) -> tuple[list[Hashable], int]:
        amounts = [int(is_ventricular(one.record, segment_ends_s(one.duration_s)).sum()) for one in outcomes]
        if (
            count := len({o.record.subject for o, n in zip(outcomes, amounts, strict=True) if n})
        ) < MIN_FOLDS:
            raise InputError(
                f"only {count} of the {len(outcomes)} ECG records hold ventricular arrhythmia. "
                f"Give at least {MIN_FOLDS} that do, as in cudb and vfdb."
            )
        return [(amount > 0) + (amount > 20) for amount in amounts], count

    def fit(self, examples: Examples) -> Model:
        score = fit_boosted(examples, self.flash_bytes - 4 * GATE_BYTES, self.seed, BOOSTING)
        trees = (
            tuple(Leaf(1, n.weight, ((2, n.weight),)) if isinstance(n, Leaf) else n for n in tree)
            for tree in score.trees
        )
        bias = score.biases[0] - GATE_VOTES
        return Model("ecg", FEATURES, CLASSES, (_gate(), *trees), (0, bias, bias), {})

    def calibrate(self, model: Model, held_out: Sequence[HeldOut]) -> Model:
        """`normal` wins the vote exactly when `balanced` raises no alarm."""
        truth = [is_ventricular(one.record, segment_ends_s(one.duration_s)) for one, _ in held_out]
        scores = [by_segment(one, votes[:, 1:].max(axis=1)) for one, votes in held_out]
        chosen = choose_thresholds(np.concatenate(truth), np.concatenate(scores))
        thresholds = {level: (votes,) * len(CLASSES) for level, votes in chosen.items()}
        return replace(model, biases=(chosen["balanced"] - 1, *model.biases[1:]), thresholds=thresholds)

    def scoring(self) -> Scoring:
        return PUBLIC_SCORING["ecg"]


def train_ecg(
    records: Sequence[Path], *, flash_bytes: int | None = None, seed: int = 0, jobs: int = 1
) -> Model:
    """`pulsewright.train` with the ecg preset, on the first lead of these WFDB records."""
    task = EcgTask(Recipe("ecg", flash_bytes, None, seed))
    return train_model(task, find_records(records, "ecg"), Workers(jobs))


def evaluate_ecg(records: Sequence[Path], model: Model, jobs: int = 1) -> dict[str, Any]:
    """`pulsewright.evaluate` with an ECG model, on the first lead of these WFDB records."""
    if PIPELINES[model.pipeline].signal != "ecg":
        raise InputError(f"the {model.pipeline} model does not read an ECG. Give --model an ECG model.")
    return evaluate_records(find_records(records, "ecg"), model, PUBLIC_SCORING["ecg"], Workers(jobs))
