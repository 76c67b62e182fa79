"""Trains and evaluates the ECG model, on records with WFDB rhythm annotations."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pulsewright.codegen.binding import PIPELINES, probe_model
from pulsewright.codegen.model import Model
from pulsewright.errors import InputError
from pulsewright.training.ecg_forest import EcgForest, fit_ecg_forest
from pulsewright.training.ecg_runs import EcgRecord, EcgRun, read_ecg_records, run_ecg_records
from pulsewright.training.ecg_scores import NO_DECISION, score_runs

FLASH_BYTES = 8192
FOLDS = 5
MIN_FOLDS = 3  # one to test, one to set thresholds by, one to fit
MISSES_PER_FALSE_CALL = {"balanced": 2.0, "high": 0.5}  # the ratio of the two error rates by segment


def choose_thresholds(truth: NDArray[np.bool_], scores: NDArray[np.integer]) -> dict[str, int]:
    """For each operating point, the votes at which the larger of the two weighted error rates is least."""
    decided = scores[scores > NO_DECISION]
    votes = np.arange(decided.min(), decided.max() + 1)
    missed = np.searchsorted(np.sort(scores[truth]), votes) / truth.sum()
    false = 1 - np.searchsorted(np.sort(scores[~truth]), votes) / (~truth).sum()
    errors = {level: np.maximum(missed, ratio * false) for level, ratio in MISSES_PER_FALSE_CALL.items()}
    return {level: int(np.median(votes[error == error.min()])) for level, error in errors.items()}


def _deal_folds(records: Sequence[EcgRecord], seed: int) -> list[int]:
    """Each record's fold. Records are dealt out by how much arrhythmia they hold, so every fold has some."""
    amounts = np.array([np.count_nonzero(record.segment_classes) for record in records])
    count = min(FOLDS, int(np.count_nonzero(amounts)))
    if count < MIN_FOLDS:
        raise InputError(
            f"only {count} of the {len(records)} ECG records hold ventricular arrhythmia. "
            f"Give at least {MIN_FOLDS} that do, as in cudb and vfdb."
        )
    random = np.random.default_rng(seed)
    dealt = np.concatenate([random.permutation(count) for _ in range(0, len(records), count)])
    return [int(dealt[rank]) for rank in np.argsort(np.argsort(-amounts, kind="stable"))]


class CrossValidation:
    """Models that have not seen a fold of the records, in their trees or in their thresholds."""

    def __init__(
        self, records: Sequence[EcgRecord], flash_bytes: int = FLASH_BYTES, seed: int = 0, jobs: int = 1
    ) -> None:
        self._jobs = jobs
        self.fold_of = _deal_folds(records, seed)
        self._folds = frozenset(self.fold_of)
        self._probes = run_ecg_records(records, probe_model("ecg"), jobs)
        classes = [run.record.labels.classes(run.times_s(run.decisions)) for run in self._probes]

        def fit(unseen: frozenset[int]) -> EcgForest:
            kept = [i for i, fold in enumerate(self.fold_of) if fold not in unseen]
            features = np.concatenate([self._probes[i].decisions.features for i in kept])
            return fit_ecg_forest(features, np.concatenate([classes[i] for i in kept]), flash_bytes, seed)

        unseen = [frozenset(folds) for count in range(3) for folds in combinations(self._folds, count)]
        with ThreadPoolExecutor(jobs) as pool:
            self._forests = dict(zip(unseen, pool.map(fit, unseen), strict=True))

    def _runs(self, fold: int) -> list[EcgRun]:
        return [run for run, its in zip(self._probes, self.fold_of, strict=True) if its == fold]

    def model(self, unseen: frozenset[int] = frozenset()) -> Model:
        """Thresholds come from the other folds, each scored by trees that did not see it either."""
        truth, scores = [], []
        for fold in self._folds - unseen:
            runs = self._runs(fold)
            features = [run.decisions.features for run in runs]
            votes = self._forests[unseen | {fold}].scores(np.concatenate(features))
            parts = np.split(votes, np.cumsum([len(rows) for rows in features]))
            scores += [run.by_segment(part, NO_DECISION) for run, part in zip(runs, parts, strict=False)]
            truth += [run.record.segment_classes > 0 for run in runs]
        return self._forests[unseen].model(choose_thresholds(np.concatenate(truth), np.concatenate(scores)))

    def held_out_runs(self) -> list[EcgRun]:
        """Each record through the whole monitor, since alarms act back on the template."""
        return [
            run
            for fold in sorted(self._folds)
            for run in run_ecg_records(
                [probe.record for probe in self._runs(fold)], self.model(frozenset({fold})), self._jobs
            )
        ]


def train_ecg(
    records: Sequence[Path], *, flash_bytes: int | None = None, seed: int = 0, jobs: int = 1
) -> Model:
    """Train on all the records. `training["scores"]` are cross-validated by record, thresholds included."""
    flash_bytes = FLASH_BYTES if flash_bytes is None else flash_bytes
    read = read_ecg_records(records, jobs)
    validation = CrossValidation(read, flash_bytes, seed, jobs)
    training = {
        "preset": "ecg",
        "seed": seed,
        "flash_bytes": flash_bytes,
        "records": [record.full_name for record in read],
        "method": "cross-validated by record, with thresholds from an inner cross-validation",
        "scores": score_runs(validation.held_out_runs()),
    }
    return replace(validation.model(), training=training)


def evaluate_ecg(records: Sequence[Path], model: Model, jobs: int = 1) -> dict[str, Any]:
    """JSON-ready scores. They flatter the model if `records_seen_in_training` is not 0."""
    if PIPELINES[model.pipeline].signal != "ecg":
        raise InputError(f"the {model.pipeline} model does not read an ECG. Give --model an ECG model.")
    read = read_ecg_records(records, jobs)
    trained_on = model.training.get("records")
    seen = sum(record.full_name in trained_on for record in read) if isinstance(trained_on, list) else 0
    return {
        "model": model.hash,
        "records_seen_in_training": seen,
        **score_runs(run_ecg_records(read, model, jobs)),
    }
