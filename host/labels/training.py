"""Trains on the user's labels, and scores the result on subjects that it never saw."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, replace
from functools import partial

from pulsewright.codegen.binding import probe_model
from pulsewright.codegen.model import ALARM_KINDS, Model
from pulsewright.errors import InputError
from pulsewright.labels.labelled import Labelled
from pulsewright.labels.learning import learn_labels
from pulsewright.labels.lessons import Lesson, take_lesson
from pulsewright.labels.scoring import Outcome, score_outcomes, try_model
from pulsewright.model_file import MAX_CLASSES, check_class_name
from pulsewright.parallel import Workers
from pulsewright.trace import Settings
from pulsewright.training.folds import deal_folds
from pulsewright.training.learners import Recipe, candidate_features

FOLDS = 5
# A few subjects have a few heart rates, and trees would take those for part of the rhythm.
FEW_SUBJECTS, OTHER_SPEEDS = 10, (0.9, 1.1)


def _classes(data: Sequence[Labelled]) -> list[str]:
    """Alarms come last, since a tie goes to the first class."""
    examples = {span.label: item for item in reversed(data) for span in item.spans}
    for label, item in examples.items():
        try:
            check_class_name(label)
        except InputError as error:
            raise InputError(f"{item.name}: {error}. Change the label, or give --rename.") from error
    classes = sorted(examples, key=lambda label: (label in ALARM_KINDS, label))
    if len(classes) < 2:
        raise InputError(
            f"{data[0].name} and the rest are all labelled {''.join(classes)!r}, so a class is missing. "
            "Add recordings of another, such as normal rhythm: a model learns to tell classes apart."
        )
    if len(classes) > MAX_CLASSES:
        raise InputError(
            f"the labels name {len(classes)} classes ({', '.join(classes):.200}), and the limit is "
            f"{MAX_CLASSES}. Merge some with --rename OLD=NEW, or leave them out with --rename OLD=."
        )
    return classes


def _holders(lessons: Sequence[Lesson], classes: Sequence[str]) -> dict[str, list[str]]:
    return {name: sorted({one.subject for one in lessons if name in one.labels}) for name in classes}


def _too_little(preset: str) -> str:
    needed = "32 beats in a row" if preset == "chou2022" else "about 10 s of clean signal"
    return f"The {preset} preset needs {needed} to decide. Look at the signal with `analyze --report`."


def _notes(
    data: Sequence[Labelled], lessons: Sequence[Lesson], holders: dict[str, list[str]], preset: str
) -> Iterator[str]:
    if idle := [
        item.short_name for item, lesson in zip(data, lessons, strict=True) if not len(lesson.labels)
    ]:
        yield f"Nothing labelled was usable in {', '.join(idle):.400}. {_too_little(preset)}"
    for name, subjects in holders.items():
        if not subjects:
            yield f"The class {name!r} is missing from the model: none of its signal was usable."
        elif len(subjects) == 1:
            yield (
                f"The class {name!r} is in one subject only ({subjects[0]}). Held out, that subject "
                "leaves nothing to learn it from, so it scores 0, and the model may know the person "
                "and not the rhythm. Add another subject with it."
            )


def _shared_recordings(outcomes: Sequence[Outcome]) -> Iterator[str]:
    firsts: dict[str, Outcome] = {}
    for one in outcomes:
        if (first := firsts.setdefault(one.fingerprint, one)).subject != one.subject:
            yield f"{first.name} and {one.name} hold the same samples, which flatters the scores."
            return


def _check_subjects(subjects: set[str]) -> None:
    if len(subjects) < 2:
        raise InputError(
            f"the labels are all of a single subject ({''.join(subjects)}), so nobody is left to test. "
            "Add another subject. For a model of one wearer, give each session its own subject name: "
            "the scores then hold for that wearer only."
        )


def _learn_from(
    lessons: Sequence[Lesson], classes: Sequence[str], names: Sequence[str], recipe: Recipe, unseen: set[str]
) -> Model:
    return learn_labels([one for one in lessons if one.subject not in unseen], classes, names, recipe)


def train_labels(data: Sequence[Labelled], recipe: Recipe, workers: Workers) -> Model:
    """Train on everyone. `training["scores"]` are cross-validated by subject, through the generated C."""
    labelled, names = _classes(data), candidate_features(recipe)
    everyone = {item.subject for item in data}
    _check_subjects(everyone)
    probe, speeds = probe_model(recipe.preset, names), OTHER_SPEEDS if len(everyone) <= FEW_SUBJECTS else ()
    lessons = list(workers.map(partial(take_lesson, probe, labelled, speeds), data, "Measuring"))
    holders = _holders(lessons, labelled)
    classes, missing = ([name for name in labelled if bool(holders[name]) == held] for held in (True, False))
    if len(classes) < 2:
        raise InputError(
            f"a class is missing: no signal labelled {' or '.join(map(repr, missing))} was usable. "
            + _too_little(recipe.preset)
        )
    rarest_first = sorted(classes, key=lambda name: len(holders[name]))
    strata = {
        subject: "".join(str(int(subject in holders[name])) for name in rarest_first)
        for subjects in holders.values()
        for subject in subjects
    }
    _check_subjects(set(strata))
    count = min(FOLDS, len(strata))
    fold_of = deal_folds(strata, count, recipe.seed)
    unseen = [{subject for subject, its in fold_of.items() if its == fold} for fold in range(count + 1)]
    *held_out, model = workers.map(partial(_learn_from, lessons, classes, names, recipe), unseen, "Training")
    jobs = [(item, held_out[fold_of.get(item.subject, 0)]) for item in data]
    outcomes = list(workers.map(partial(try_model, classes + missing, Settings(), 50), jobs, "Scoring"))
    notes = [*_notes(data, lessons, holders, recipe.preset), *_shared_recordings(outcomes)]
    training = {
        **asdict(recipe),
        "records": [item.short_name for item in data],
        "fingerprints": sorted({outcome.fingerprint for outcome in outcomes}),
        "subjects": sorted(strata),
        "folds": [sorted(subjects) for subjects in unseen[:count]],
        **model.training,
        "method": f"from {count}-fold cross-validation by subject, feature selection included",
        "scores": score_outcomes(outcomes, classes + missing, notes),
    }
    return replace(model, training=training)
