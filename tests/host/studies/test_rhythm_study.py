"""The study of six rhythms, on simulated patients."""

import numpy as np

from pulsewright.simulation import Episode, simulate
from pulsewright.studies import scoring
from pulsewright.studies.liu2022 import study


def test_slow_and_fast_rhythms_are_told_apart_in_new_patients(tmp_path, monkeypatch):
    monkeypatch.setattr(scoring, "FOLDS", 2)
    monkeypatch.setattr(study, "FLASH_BYTES", 800)
    (tmp_path / "ablation-ppg").mkdir()
    for seed in range(2):
        pulses = [simulate([Episode("normal", 200, bpm)], study.FS, seed=seed) for bpm in (70, 150)]
        segments = np.concatenate([one.recording.samples.reshape(20, -1) for one in pulses])
        np.savez(tmp_path / "ablation-ppg" / f"{seed}.npz", ppg=segments, label=np.repeat([0, 4], 20))
    result = study.run_study(tmp_path, 1)
    assert [row["split"] for row in result.rows] == ["paper", "record"]
    assert result.rows[1]["kappa"] > 90 and result.notes[0].startswith("80 segments of 2 patients")
