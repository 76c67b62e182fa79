"""Each of the 26 features, on signals whose answer follows from its definition."""

import numpy as np
import pytest

from pulsewright.recordings import Recording
from pulsewright.studies.cheng2017 import complexity, personal
from pulsewright.studies.cheng2017.lead import FS, find_r_peaks, preprocess
from pulsewright.studies.cheng2017.segments import older_features
from support import ecg

TIME = np.arange(8 * FS) / FS
NOISE = np.random.default_rng(0).normal(size=len(TIME))
SPIKES = np.where(np.arange(len(TIME)) % FS == FS // 2, 1.0, 0)  # one a second
RAMP = TIME - TIME.mean()


def sine(hertz):
    return np.sin(2 * np.pi * hertz * TIME + 0.3)


TWO_TONES = sine(4) + 0.5 * sine(12)
STEPS = np.tile([0.0, 1, 2, 3], len(TIME) // 100).repeat(25)  # 0.5 s later, each is one step on


@pytest.mark.parametrize(
    ("name", "wave", "expected", "tolerance"),
    [
        ("TCI", sine(5), 200, 0.1),
        ("TCI", sine(2.5), 400, 0.1),
        ("TCSC", sine(4.7), 100 * (1 - 2 / np.pi * np.arcsin(0.2)) - 6, 1.5),  # the taper costs about 6
        ("TCSC", SPIKES, 100 / FS, 1e-6),
        ("MAV", sine(4.7), 2 / np.pi, 0.005),
        ("MAV", SPIKES, 1 / FS, 1e-6),
        ("Count2", sine(14.6), 2000 * (1 - 2 / np.pi * np.arcsin(2 / np.pi)), 20),
        ("STE", SPIKES * np.where(TIME < 1, 1, 0.99), 7 * 2 * 60 / 8, 0),
        ("STE", SPIKES * np.where(TIME < 1, 1, 0.5), 5 * 2 * 60 / 8, 0),  # under half after 2.08 s
        ("MEA", SPIKES, 60, 0),
        ("MEA", SPIKES + 0.5 * np.roll(SPIKES, 25), 60, 0),  # 0.1 s on, the curve is at 0.61
        ("MEA", SPIKES + 0.7 * np.roll(SPIKES, 25), 120, 0),
        ("VFleak", sine(5), 0, 1e-6),
        ("VFleak", SPIKES, 1, 1e-6),
        ("M", sine(5), 1, 0.001),
        ("M", TWO_TONES, (1 + 0.5 * 3) / 1.5, 0.01),
        ("A2", TWO_TONES, 2 / 3, 0.01),
        ("A3", TWO_TONES, 1 / 3, 0.01),
        ("A3", sine(4) + 0.5 * sine(10), 0, 0.001),
        ("FM", TWO_TONES, (4 + 0.25 * 12) / 1.25, 0.01),
        ("CM", NOISE, 1, 0.1),
        ("CM", sine(2.5), 0.04, 0.02),
        ("PSR", RAMP, 40 / 1600, 3 / 1600),  # the diagonal
        ("PSR", STEPS, 4 / 1600, 0),
        ("HILB", sine(5), 10 / 1600, 1e-9),  # ten points on a circle
        ("SpEn", sine(6.25), 0, 0.01),
        ("SpEn", NOISE, -np.log(0.1125), 0.15),  # two normal values are within 0.2 this often
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_older_features(name, wave, expected, tolerance):
    assert older_features(wave[None])[name][0] == pytest.approx(expected, abs=tolerance)


def test_older_features_ignore_gain_and_survive_a_flat_line():
    wave = ecg.beats(72, 8) + 0.01 * NOISE
    features = older_features(np.array([wave, 512 * wave, 0 * wave]))
    assert len(features) == 15
    for small, large, flat in features.values():
        assert small == pytest.approx(large) and np.isfinite(flat)


def test_lempel_ziv_counts_the_published_example_and_agrees_with_its_definition():
    assert complexity.lempel_ziv(b"0001101001000101") == 6  # 0 001 10 100 1000 101
    symbols, phrases, start = (np.convolve(NOISE, np.ones(9)) > 0).tobytes(), 0, 0
    for end in range(1, len(symbols) + 1):
        if symbols[start:end] not in symbols[: end - 1] or end == len(symbols):
            phrases, start = phrases + 1, end
    assert complexity.lempel_ziv(symbols) == phrases


def test_rr_and_cc_features():
    phase = 2 * np.pi * np.arange(personal.WIDTH) / personal.WIDTH
    peaks, correlations, lead = np.array([100, 225, 475, 975]), [1, 0.8, 0.6, -1], np.zeros(16 * FS)
    for peak, correlation in zip(peaks, correlations, strict=True):
        lead[peak - 20 : peak + 20] = 5 + peak * np.cos(phase + np.arccos(correlation))
    segments = personal.cut_complexes(lead, peaks, 2)
    features = personal.rr_features(segments) | personal.cc_features(segments, [segments[0].shapes[0]] * 2)
    assert {name: values[0] for name, values in features.items()} == pytest.approx(
        {"aveRR": 3.5 / 3, "devRR": np.std([0.5, 1, 2], ddof=1), "minRR": 0.5, "maxRR": 2, "medianRR": 1}
        | {"aveCC": 0.35, "devCC": np.std(correlations, ddof=1), "minCC": -1, "maxCC": 1, "medianCC": 0.7}
        | {"numPeaks": 4}
    )
    assert [features[name][1] for name in ("numPeaks", "aveRR", "aveCC")] == [0, 8, 0]


def prepared(*parts, fs=FS):
    return preprocess(Recording("test", ecg.counts(*parts), fs, signal="ecg"))


@pytest.mark.parametrize(("hertz", "low", "high"), [(0.2, 0, 0.01), (6, 0.95, 1), (60, 0, 0.01)])
def test_preprocessing_keeps_the_ecg_band(hertz, low, high):
    lead = prepared(np.sin(2 * np.pi * hertz * np.arange(20 * 360) / 360), fs=360)
    assert len(lead) == 20 * FS
    assert low <= lead[1000:-1000].std() / (600 / 2**0.5) <= high


@pytest.mark.parametrize("sign", [1, -1])
def test_pan_tompkins_finds_every_beat_and_searches_back_for_a_small_one(sign):
    wave = sign * ecg.beats(60, 20)
    wave[10 * FS : 11 * FS] *= 0.45
    assert find_r_peaks(prepared(wave)) / FS == pytest.approx(ecg.beat_times(60, 20), abs=0.01)


@pytest.mark.parametrize(("bpm", "adopted"), [(75, True), (135, False)])
def test_the_automatic_template_follows_a_new_shape_unless_it_is_fast(bpm, adopted):
    lead = prepared(ecg.beats(75, 24), ecg.beats(bpm, 48, waves=ecg.VENTRICULAR))
    segments = personal.cut_complexes(lead, find_r_peaks(lead), 9)
    match = personal.cc_features(segments, personal.automatic_templates(segments))["medianCC"]
    assert (match > 0.9).tolist() == [True] * 3 + [False] * 3 + [adopted] * 3
    sinus = np.arange(9) >= 4
    assert personal.labelled_template(segments, sinus, ~sinus) @ segments[8].mean_shape > 0.99
