"""The pulse monitor's task: the Challenge's verdicts as events, with quiet records as negatives."""

from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np

from pulsewright.codegen.model import ALARM_KINDS, SENSITIVITIES, Model
from pulsewright.errors import InputError
from pulsewright.evaluation.evaluate import PUBLIC_SCORING, Scoring
from pulsewright.evaluation.outcome import Outcome
from pulsewright.running import count_votes
from pulsewright.training.importance import select_features
from pulsewright.training.plain_trees import PLAIN_FEATURES, WEAKENED, plain_trees, vetoing_trees
from pulsewright.training.pulse_targets import label_decisions
from pulsewright.training.task import HeldOut, Recipe, Task
from pulsewright.training.thresholds import choose_thresholds, with_thresholds
from pulsewright.training.trees import UNKNOWN, Boosting, Examples, Forest, fit_boosted, fit_single_tree

CLASSES = ("normal", *ALARM_KINDS)
TURNS = (3, 4, 2, 3, 4, 1, 3, 4, 5)  # the classes that have the most examples get the most trees
BOOSTING = Boosting(rate=0.15, feature_share=0.15)
PLAIN_BYTES = 128  # of the budget, kept for the plain trees
NORMAL_SHARE = 0.05  # of the decisions that are plainly normal, which stand in for the rest
MIN_EVENTS = 3  # one to test, one to set thresholds by, one to fit


class PulseTask(Task):
    """Boosted trees for each alarm, or with the chou2022 preset, the paper's one tree."""

    def __init__(self, recipe: Recipe) -> None:
        self.nested = recipe.preset == "wearable"
        super().__init__(recipe, 6000 if self.nested else 2048, 40)

    def examples(self, outcome: Outcome) -> Examples:
        examples = label_decisions(outcome)
        column = dict(zip(self.candidates, examples.features.T, strict=True))
        kept = outcome.decisions.usable.copy()
        if self.preset == "wearable":
            vetoed = column["slack_beats"] < WEAKENED
            examples.targets[vetoed, CLASSES.index("ventricular_tachycardia")] = UNKNOWN
            normal = (examples.targets < 1).all(axis=1) & (column["lull_beats"] < 26)
            normal &= (column["rate_4"] > 52) & (column["rate_4"] < 125) & (column["sure_fast"] < 118)
            random = np.random.default_rng([self.seed, int(outcome.fingerprint, 16)])
            kept &= ~normal | (random.random(len(kept)) < NORMAL_SHARE)
            examples.weights[normal] /= NORMAL_SHARE
        return examples.rows(kept & (examples.targets != UNKNOWN).any(axis=1))

    def strata(self, outcomes: Sequence[Outcome], examples: Sequence[Examples]) -> tuple[list[Hashable], int]:
        records = [one.record for one in outcomes]
        events = len({record.subject for record in records if record.verdict and record.verdict.true})
        if events < MIN_EVENTS:
            raise InputError(
                f"{', '.join(sorted({record.dataset for record in records}))}: only {events} records hold a "
                f"labelled event. Give at least {MIN_EVENTS} true alarms of the Challenge 2015, "
                "or a manifest of your own labels."
            )
        return [f"{record.verdict} {record.dataset}" for record in records], events

    def _forest(self, examples: Examples) -> Forest:
        if self.preset == "wearable":
            return fit_boosted(examples, self.flash_bytes - PLAIN_BYTES, self.seed, BOOSTING, TURNS)
        sure = examples.rows((examples.targets == 1).any(axis=1) | (examples.targets[:, 1:] == 0).all(axis=1))
        labels = (sure.targets == 1).argmax(axis=1).astype(np.int32)
        weights = sure.weights[np.arange(len(labels)), np.maximum(labels, 1)] * np.where(labels, 8.0, 1.0)
        return fit_single_tree(sure.features, labels, weights, len(CLASSES), self.flash_bytes, self.seed)

    def fit(self, examples: Examples) -> Model:
        if not (examples.targets == 1).any():
            raise InputError(
                "too few of the labelled events have a usable pulse. Give more records of true alarms."
            )
        importance = examples.importance(np.bincount(TURNS) / len(TURNS), self.seed)
        columns = select_features(importance, self.features or len(self.candidates))
        if self.preset == "wearable":
            columns = sorted({*columns, *map(self.candidates.index, PLAIN_FEATURES)})
        forest, names = self._forest(examples.columns(columns)), tuple(self.candidates[c] for c in columns)
        one_vote = dict.fromkeys(SENSITIVITIES, (1,) * len(CLASSES))
        notes = {"importance": dict(zip(self.candidates, importance.round(4).tolist(), strict=True))}
        return Model(self.preset, names, CLASSES, forest.trees, forest.biases, one_vote, notes)

    def calibrate(self, model: Model, held_out: Sequence[HeldOut]) -> Model:
        vetoes, zeros = vetoing_trees(self.candidates), (0,) * len(CLASSES)
        vetoed = [
            HeldOut(one, votes + count_votes(vetoes, zeros, one.decisions.features))
            for one, votes in held_out
        ]
        plain = plain_trees([one for one, _ in held_out], self.candidates, model.features)
        return replace(with_thresholds(model, choose_thresholds(vetoed)), trees=(*plain, *model.trees))

    def scoring(self) -> Scoring:
        return PUBLIC_SCORING["pulse"]
