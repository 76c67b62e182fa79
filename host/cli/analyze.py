"""pulsewright analyze: what the device would have said of each recording."""

from __future__ import annotations

import argparse
import json
import sys
from functools import partial
from typing import TYPE_CHECKING

from pulsewright.errors import InputError

from . import batches, options

if TYPE_CHECKING:
    from pulsewright.analysis import Analysis
    from pulsewright.reports.recordings import Chapter


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("recordings", nargs="+", metavar="RECORDING", help="files, folders, or - for stdin")
    options.add_recording_options(parser)
    options.add_model_options(parser)
    batches.add_beats_option(parser)
    options.add_jobs_option(parser)
    batches.add_report_option(parser)
    parser.add_argument("--json", action="store_true", help="print one line of JSON for each recording")


def describe(analysis: Analysis) -> str:
    """A few lines for a person to read."""
    from pulsewright.analysis import clock

    rate = "no rate to show" if analysis.median_bpm is None else f"median {analysis.median_bpm:.0f} bpm"
    lines = [f"{analysis.recording}: {clock(analysis.duration_s)}, {len(analysis.beats_s):,} beats, {rate}"]
    if changes := analysis.corrections:
        lines.append(f"  corrected beats: {len(changes.added_s)} added, {len(changes.removed_s)} removed")
    for title, totals in (("rhythm", analysis.rhythm_seconds), ("unusable", analysis.unusable_seconds)):
        if totals:
            lines.append(
                f"  {title}: " + ", ".join(f"{name} {seconds:.0f} s" for name, seconds in totals.items())
            )
    lines += [
        f"  {clock(alarm.start_s)} to {clock(alarm.end_s)}  {alarm.kind}: {alarm.why}"
        for alarm in analysis.alarms
    ] or ["  no alarms"]
    return "\n".join(lines)


def _analyze(args: argparse.Namespace, count: int, job: batches.Job) -> tuple[Analysis, Chapter | None]:
    from pulsewright.analysis import analyze

    analysis = analyze(job.stream, job.model, options.settings_from(args), args.mains)
    if job.beats:
        from pulsewright.datasets.corrected_beats import with_beats

        analysis = with_beats(analysis, job.beats)
    if not args.report:
        return analysis, None
    from pulsewright.reports.recordings import make_chapter

    return analysis, make_chapter(job.stream, analysis, job.model, count)


def run(args: argparse.Namespace) -> int:
    paths, chapters, errors = batches.recording_paths(args.recordings, args.beats), [], []
    batches.check_output(args.report, "--report", paths)
    for path, result in batches.each_recording(partial(_analyze, args, len(paths)), paths, args, "Analysing"):
        if isinstance(result, InputError):
            errors.append(str(result))
            if args.json:
                print(json.dumps({"recording": path, "error": str(result)}), flush=True)
        else:
            analysis, chapter = result
            chapters += [chapter] if chapter else []
            print(json.dumps(analysis.as_json()) if args.json else describe(analysis), flush=True)
    if chapters:
        from pulsewright.reports.recordings import write_recordings_page

        write_recordings_page(args.report, chapters, options.settings_from(args), errors)
        print(f"{args.report}: written. Open it in a browser.", file=sys.stderr)
    return 2 if errors else 0
