"""Signals and models that depend on nothing in the package. The pinned values rest on every number here."""

import json
from functools import cache
from pathlib import Path
from random import Random

import numpy as np

from pulsewright import Recording, load_model

RELEASED = Path(__file__).with_name("released")

# A beat is a sum of Gaussians, each (height, centre in seconds, width in seconds).
PULSE = ((1, 0, 0.07), (0.5, 0.12, 0.1), (0.3, 0.32, 0.1))
WEAK_PULSE = ((0.3, 0, 0.06), (0.1, 0.1, 0.07))
SHORT_PULSE = ((0.8, 0, 0.06), (0.3, 0.1, 0.07))
QRS = ((0.1, -0.17, 0.035), (-0.1, -0.03, 0.01), (1, 0, 0.015), (-0.25, 0.03, 0.013), (0.25, 0.26, 0.07))
WIDE_QRS = ((-1.3, 0, 0.055), (0.7, 0.16, 0.075))
FLUTTER = ((0.5, 0, 0.04), (-0.5, 0.1, 0.04))
ARTEFACT = ((2.5, 0, 0.03), (-2, 0.2, 0.15))

# Stretches of (seconds, beats a minute, unevenness, beat).
_REST, _ECG_REST = (45, 72, 0.04, PULSE), (25, 72, 0.04, QRS)
STRETCHES = {
    "pulse": {
        "mixed": (
            *(_REST, (25, 95, 0.35, PULSE), (5, 165, 0.05, WEAK_PULSE), (12, 70, 0.04, PULSE)),
            *((3, 20, 0, PULSE), (20, 46, 0.04, PULSE), (5, 110, 0.6, ARTEFACT), (30, 130, 0.02, PULSE)),
        ),
        "slow": (_REST, (40, 32, 0.03, PULSE)),
        "fast": (_REST, (40, 170, 0.02, SHORT_PULSE)),
        "arrest": (_REST, (12, 60, 0, ())),
    },
    "ecg": {
        "mixed": (_ECG_REST, (15, 95, 0.35, QRS), (3, 130, 0.1, WIDE_QRS), (15, 50, 0.04, QRS)),
        "fast": (_ECG_REST, (20, 180, 0.02, WIDE_QRS)),
        "fibrillation": (_ECG_REST, (20, 300, 0.3, FLUTTER)),
        "arrest": (_ECG_REST, (12, 60, 0, ())),
    },
}
RATES = {"pulse": 100, "ecg": 250}


@cache
def recording(name, signal="pulse"):
    """`Random.random` is the one generator whose sequence Python promises to keep."""
    stretches, fs, random = STRETCHES[signal][name], RATES[signal], Random(1).random
    t = np.arange(sum(seconds for seconds, *_ in stretches) * fs) / fs
    wave = 0.05 * np.sin(1.5 * t) + 0.01 * np.array([random() for _ in t])
    beat_s, end_s = 0.5, 0
    for seconds, bpm, unevenness, beat in stretches:
        end_s += seconds
        while beat_s < end_s:
            size, near = 0.9 + 0.2 * random(), abs(t - beat_s) < 1
            for height, centre, width in beat:
                wave[near] += size * height * np.exp(-(((t[near] - beat_s - centre) / width) ** 2))
            beat_s += 60 / bpm * (1 + unevenness * (2 * random() - 1))
    return Recording(name, np.rint(2000 + 600 * wave).astype(np.int32), fs, signal=signal)


def write_model(path, pipeline="wearable", features=("interval", "rate_4"), **fields):
    """A version 1 file. It always gives 9 and 5 votes, which raise an alarm at high sensitivity only."""
    document = {
        "format": "pulsewright-model",
        "version": 1,
        "pipeline": pipeline,
        "features": features,
        "classes": ["très normal", "ventricular_tachycardia"],
        "biases": [9, 0],
        "thresholds": {"balanced": [99, 99], "high": [99, 5]},
        "trees": [[[1, 5]]],
    }
    path.write_text(json.dumps(document | fields))
    return load_model(path)


def pinned(name):
    return json.loads((RELEASED / name).read_text())
