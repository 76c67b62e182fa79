"""The files of `cases`, beside the real recordings: each has a fault that people's own files had."""

import csv
import json

import numpy as np
import pytest

from pulsewright.cli import main
from pulsewright.recordings import read_recording
from support.needs import missing

# File: the channel and the signal that it holds.
CASES = {
    "ecg_watch_export.csv": ("column 1", "ecg"),
    "ecg_strap_column_named_sample.csv": ("Sample", "ecg"),
    "packet_length_column_chosen.csv": ("PI", "pulse"),
    "unworn_sensor_periodic_ripple.csv": ("ppg", "pulse"),
    "ecg_mains_hum_only_100hz.csv": ("ecg", "ecg"),
    "walking_accelerometer_ignored.csv": ("PPG", "pulse"),
    "rate_padded_with_blanks.txt": ("column 1", "pulse"),
    "tagged_packet_log.csv": ("PI", "pulse"),
    "ecg_lead_off_marks.txt": ("column 1", "ecg"),
    "ecg_one_stamp_a_packet.csv": ("ecg", "ecg"),
    "ecg_packet_stamps_overlap.csv": ("ecg", "ecg"),
    "ecg_indented_json.json": ("points.voltage", "ecg"),
}


@pytest.fixture(scope="module")
def expected(data):
    if not (listing := data.parent / "cases" / "EXPECTED.csv").is_file():
        missing(f"there is no {listing}")
    with listing.open() as file:
        return {row["file"]: row for row in csv.DictReader(file)}


def test_every_case_is_listed(expected):
    assert set(expected) == set(CASES)


@pytest.mark.parametrize("name", CASES)
def test_channel_and_signal(data, expected, name):
    fs = float(expected[name]["options"].removeprefix("--fs ") or 0) or None
    recording = read_recording(data.parent / "cases" / name, fs=fs)
    assert (recording.channel, recording.signal) == CASES[name]


@pytest.mark.parametrize("name", CASES)
def test_rate_length_and_no_alarm(data, expected, name, capsys):
    case = expected[name]
    assert main(["analyze", str(data.parent / "cases" / name), "--json", *case["options"].split()]) == 0
    result = json.loads(capsys.readouterr().out)
    assert not result["alarms"]
    if case["bpm"]:
        assert 60 / np.median(np.diff(result["beats_s"])) == pytest.approx(float(case["bpm"]), abs=3)
        assert not [span for span in result["unusable"] if span["reason"] == "gap"]
    if case["duration_s"]:
        assert result["duration_s"] == float(case["duration_s"])
