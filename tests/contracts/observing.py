"""Reduces the package's output to what the files in released/ hold."""

import argparse
import csv
import hashlib
from unittest.mock import patch

import pulsewright as pw
from contracts.inputs import STRETCHES, recording, write_model
from pulsewright.cli import main

# Nothing is learnt while an alarm is on. These limits keep the rate alarms' timing out of the features.
WIDEST_LIMITS = pw.Settings(low_bpm=20, high_bpm=250)


def read_table(path):
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def decisions(source, model, folder, **options):
    pw.export(source, folder, model=model, force=True, **options)
    return read_table(folder / f"{source.name}.features.csv")


def summary(rows, column):
    values = [int(row[column]) for row in rows]
    digest = hashlib.sha256(repr(values).encode()).hexdigest()[:10]
    return f"{len(values)} values from {min(values)} to {max(values)}, digest {digest}"


def feature_summaries(pipeline, features, folder):
    model = write_model(folder / "model.json", pipeline, features)
    signal = "ecg" if pipeline == "ecg" else "pulse"
    sources = [recording(name, signal) for name in STRETCHES[signal] if name != "arrest"]
    rows = [row for source in sources for row in decisions(source, model, folder, settings=WIDEST_LIMITS)]
    return {name: summary(rows, name) for name in features}


def vote_summaries(rows, model, until_s):
    early = [row for row in rows if float(row["time_s"]) < until_s]
    return {name: summary(early, f"votes_{name}") for name in model.classes}


def key_paths(value, path=""):
    """Every key in a JSON value, as in `alarms[].kind`."""
    if isinstance(value, list):
        return {found for item in value for found in key_paths(item, f"{path}[]")}
    if isinstance(value, dict):
        below = {f"{path}.{key}".lstrip("."): item for key, item in value.items()}
        return set(below).union(*(key_paths(item, key) for key, item in below.items()))
    return set()


class _Parsed(BaseException):
    pass


def parse_command(words):
    """What the real parser makes of a command line. The command is not run."""
    parse_args = argparse.ArgumentParser.parse_args

    def stop_after_parsing(*arguments):
        raise _Parsed(vars(parse_args(*arguments)))

    with patch.object(argparse.ArgumentParser, "parse_args", stop_after_parsing):
        try:
            main(words)
        except _Parsed as parsed:
            return parsed.args[0]
        except SystemExit as stop:
            assert stop.code == 0, f"refused: pulsewright {' '.join(words)}"  # --help ends with 0
            return {}
    raise AssertionError("the command line no longer goes through argparse")
