"""What `train` and `evaluate` share: labelled data in, scores out."""

from __future__ import annotations

import argparse
import json
import sys
from typing import TYPE_CHECKING

from . import batches, options

if TYPE_CHECKING:
    from pulsewright.datasets.finding import Reading
    from pulsewright.evaluation.sections import Scores


def _renaming(text: str) -> tuple[str, str]:
    old, equals, new = text.rpartition("=")
    if not old or not equals:
        raise argparse.ArgumentTypeError(f"{text!r} is not of the form OLD=NEW")
    return old, new


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "data",
        nargs="+",
        metavar="DATA",
        help="manifests, recordings with a label column, WFDB records, or folders of these",
    )
    parser.add_argument("--annotations", metavar="EXT", help="take labels from these WFDB rhythm annotations")
    parser.add_argument(
        "--rename",
        type=_renaming,
        action="append",
        default=[],
        metavar="OLD=NEW",
        help="rename or merge a label, or leave it out with OLD=; may be repeated",
    )
    parser.add_argument(
        "--encoding", metavar="NAME", help="the manifest's text encoding, such as cp1251 (default: found)"
    )
    options.add_recording_options(parser)
    options.add_jobs_option(parser)
    batches.add_report_option(parser)
    parser.add_argument("--json", action="store_true", help="print the scores as one JSON object")
    parser.set_defaults(jobs=None)
    parser.epilog = "--jobs is the number of cores unless given. The results do not depend on it."


def reading_from(args: argparse.Namespace) -> Reading:
    from pulsewright.datasets.finding import Reading

    return Reading(
        args.channel, args.fs, args.invert, args.annotations, dict(args.rename), args.signal, args.encoding
    )


def show_scores(scores: Scores, args: argparse.Namespace) -> None:
    from pulsewright.evaluation.sections import warnings_of
    from pulsewright.evaluation.text import describe_scores

    alike: dict[str, list[str]] = {}
    for name, notes in scores.get("reading", {}).items():
        for note in notes:
            alike.setdefault(note, []).append(name)
    for note, names in alike.items():
        options.print_notes(f"{len(names)} recordings" if len(names) > 3 else ", ".join(names), [note])
    print(json.dumps(scores) if args.json else describe_scores(scores), flush=True)
    for warning in warnings_of(scores):
        print(f"Warning: {warning}", file=sys.stderr)
