"""Trains the alarms of a pulse model on the Challenge's verdicts, with quiet records as negatives."""

import json
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import asdict, replace
from functools import partial
from itertools import combinations
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from pulsewright.codegen.binding import probe_model
from pulsewright.codegen.model import SENSITIVITIES, Model
from pulsewright.errors import InputError
from pulsewright.evaluation.cases import Case, find_cases
from pulsewright.evaluation.probing import Probe, probe_cases
from pulsewright.evaluation.trial import Trial, run_trials, score_trials, votes_for
from pulsewright.files import write_atomically
from pulsewright.parallel import Workers
from pulsewright.training.folds import deal_folds, shared_sources
from pulsewright.training.learners import Recipe, candidate_features, gather_examples, learn
from pulsewright.training.plain_trees import plain_trees, vetoing_trees
from pulsewright.training.thresholds import choose_thresholds
from pulsewright.training.trees import Examples

FOLDS = 5
MIN_EVENTS = 3  # one to test, one to set thresholds by, one to fit


def _check_events(cases: Sequence[Case], data: Iterable[str | Path]) -> int:
    """The number of folds that these cases allow."""
    events = len({case.record for case in cases if case.verdict and case.verdict.true})
    if events < MIN_EVENTS:
        raise InputError(
            f"{', '.join(map(str, data))}: only {events} records hold a labelled event. Give at least "
            f"{MIN_EVENTS} true alarms of the Challenge 2015, or a manifest of your own labels."
        )
    return min(FOLDS, events)


def _deal_records(probes: Sequence[Probe], count: int, seed: int) -> dict[str, int]:
    """Each record's fold. Records whose ECGs show that they overlap in time stay together."""
    records = list({probe.case.record: probe for probe in probes}.values())
    sources = shared_sources([probe.ecg.times_s if probe.ecg else np.empty(0) for probe in records])
    cases = [records[source].case for source in sources]
    strata = {c.record: f"{bool(c.verdict and c.verdict.true)} {c.verdict} {c.dataset}" for c in cases}
    folds = deal_folds(strata, count, seed)
    return {probe.case.record: folds[case.record] for probe, case in zip(records, cases, strict=True)}


def _learn_without(
    examples: Examples, folds: NDArray[np.int64], names: Sequence[str], recipe: Recipe, unseen: frozenset[int]
) -> Model:
    return learn(examples.rows(~np.isin(folds, list(unseen))), names, recipe)


class CrossValidation:
    """Models that never saw a fold: not in choosing features, growing trees or setting thresholds."""

    def __init__(
        self, probes: Sequence[Probe], names: Sequence[str], recipe: Recipe, count: int, workers: Workers
    ) -> None:
        fold_of = _deal_records(probes, count, recipe.seed)
        self.folds = [
            [probe for probe in probes if fold_of[probe.case.record] == fold] for fold in range(count)
        ]
        self._names, self._has_thresholds = names, recipe.preset != "chou2022"
        examples, owners = gather_examples(probes, names, recipe)
        folds = np.array([fold_of[probe.case.record] for probe in probes])[owners]
        sizes = range(3 if self._has_thresholds else 2)
        unseen = [frozenset(some) for size in sizes for some in combinations(range(count), size)]
        models = workers.map(partial(_learn_without, examples, folds, names, recipe), unseen, "Training")
        self._models = dict(zip(unseen, models, strict=True))

    def model(self, unseen: frozenset[int] = frozenset()) -> Model:
        """Thresholds come from the other folds, each voted on by trees that did not see it either."""
        model = self._models[unseen]
        if not self._has_thresholds:
            return model
        probes, votes = [], []
        for fold in (fold for fold, its in enumerate(self.folds) if its and fold not in unseen):
            inner = self._models[unseen | {fold}]
            columns = [self._names.index(name) for name in inner.features]
            probes += self.folds[fold]
            voters = replace(inner, trees=(*inner.trees, *vetoing_trees(inner.features)))
            votes += votes_for(voters, [probe.features[:, columns] for probe in self.folds[fold]])
        model = _with_thresholds(model, choose_thresholds(probes, [rows[:, 1:] for rows in votes]))
        return replace(model, trees=(*plain_trees(probes, self._names, model.features), *model.trees))


def _with_thresholds(model: Model, thresholds: dict[str, tuple[int, ...]]) -> Model:
    """Move the votes so that an alarm's class beats `normal` just when `balanced` raises it."""
    shifts = (0, *(1 - votes for votes in thresholds["balanced"]))
    return replace(
        model,
        biases=tuple(bias + shift for bias, shift in zip(model.biases, shifts, strict=True)),
        thresholds={
            level: tuple(
                min(votes + shift, 1) for votes, shift in zip((1, *thresholds[level]), shifts, strict=True)
            )
            for level in SENSITIVITIES
        },
    )


def _write_held_out(trials: Sequence[Trial], folder: Path) -> None:
    lines = defaultdict(list)
    for trial in trials:
        for level, analysis in trial.analyses.items():
            lines[f"{trial.probe.case.signal}-{level}.jsonl"].append(json.dumps(analysis.as_json()) + "\n")
    for name, text in lines.items():
        write_atomically(folder / name, "".join(text))


def train_pulse(
    data: Sequence[str | Path],
    recipe: Recipe,
    channel: str | None,
    workers: Workers,
    held_out: Path | None = None,
) -> Model:
    """Train on all the records. `training["scores"]` are cross-validated, through the generated C."""
    cases = find_cases(data, channel)
    count, names = _check_events(cases, data), candidate_features(recipe)
    probes = probe_cases(cases, probe_model(recipe.preset, names), workers, with_ecg=True)
    validation = CrossValidation(probes, names, recipe, count, workers)
    trials = [
        trial
        for fold, unseen in enumerate(validation.folds)
        if unseen
        for trial in run_trials(unseen, names, validation.model(frozenset({fold})), workers)
    ]
    if held_out:
        _write_held_out(trials, held_out)
    model = validation.model()
    training = {
        **asdict(recipe),
        "records": sorted({case.record for case in cases}),
        **model.training,
        "method": f"from {count}-fold cross-validation by record, feature selection and thresholds included",
        "scores": {"signals": score_trials(trials)},
    }
    return replace(model, training=training)
