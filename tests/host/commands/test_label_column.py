from datetime import datetime, timedelta

import pytest

import pulsewright
from pulsewright import Episode, InputError, Labelled, simulate
from pulsewright.datasets.label_column import LabelledByColumn, divide_lone_subject, read_label_columns

FS = 50
CLOCKS = {
    "time_s": lambda at_s: f"{at_s:.2f}",
    "timestamp": lambda at_s: round(1.7e12 + 1000 * at_s),
    "time": lambda at_s: (datetime(2024, 5, 1) + timedelta(seconds=at_s)).isoformat(timespec="milliseconds"),
}


def rows(seconds=30, seed=0, labels=("sinus", "AF")):
    episodes = [Episode("normal", seconds, 70), Episode("atrial_fibrillation", seconds)]
    samples = simulate(episodes, fs=FS, seed=seed).recording.samples.tolist()
    return [(n / FS, sample, labels[n >= seconds * FS]) for n, sample in enumerate(samples)]


def save(path, heading, table):
    path.write_text("\n".join([heading, *(",".join(map(str, row)) for row in table)]) + "\n")
    return path


def changes(path, fs=None):
    (item,) = read_label_columns(path, None, fs, None)
    return [(span.label, round(span.start_s, 1), round(span.end_s, 1)) for span in item.spans]


@pytest.mark.parametrize("clock", CLOCKS)
@pytest.mark.parametrize("order", [1, -1])
def test_a_gap_in_the_time_stamps_moves_no_label(tmp_path, clock, order):
    table = [(CLOCKS[clock](at_s), *rest) for at_s, *rest in rows() if not 10 < at_s < 20]
    path = save(tmp_path / "a.csv", f"{clock},ppg,label", table[::order])
    assert changes(path) == [("sinus", 0, 30), ("AF", 30, 60)]


def test_numbers_are_labels_and_empty_cells_are_unlabelled_or_lost(tmp_path):
    table = [("" if 5 < t < 9 else x, "" if 40 <= t < 45 else label) for t, x, label in rows(labels=(0, 1))]
    path = save(tmp_path / "a.csv", "value,class", table)
    assert changes(path, FS) == [("0", 0, 30), ("1", 30, 40), ("1", 45, 60)]


def test_a_subject_column_divides_the_file(tmp_path):
    path = save(
        tmp_path / "a.csv", "time_s,ppg,label,subject", [(*row, "ab"[row[0] >= 40]) for row in rows()]
    )
    found = {item.subject: item.spans for item in read_label_columns(path, None, None, None)}
    assert found == {"a": [("sinus", 0, 30), ("AF", 30, 40)], "b": [("AF", 40, 60)]}


def test_labels_on_single_rows_and_a_file_without_any_are_refused(tmp_path):
    path = save(tmp_path / "a.csv", "time_s,ppg,label", [(t, x, "" if t % 30 else y) for t, x, y in rows()])
    with pytest.raises(InputError, match="Repeat each label on every row"):
        read_label_columns(path, None, None, None)
    save(path, "time_s,ppg,label", rows())
    save(tmp_path / "b.csv", "time_s,ppg", [row[:2] for row in rows()])
    with pytest.raises(InputError, match=r"b\.csv: has no label column"):
        read_label_columns(tmp_path, None, None, None)


def test_a_long_manifest_is_no_recording(tmp_path):
    path = save(tmp_path / "a.csv", "recording,subject,label", [("a.csv", n, "AF") for n in range(200)])
    assert read_label_columns(path, None, None, None) == []


def test_each_part_of_a_lone_subject_has_a_quarter_of_each_label():
    spans = [("a", 0, 10), ("b", 10, 50), ("a", 50, 80)]
    parts = divide_lone_subject([LabelledByColumn("x.csv", "x", spans)])
    assert [part.spans for part in parts[:2]] == [
        [("a", 0, 10), ("b", 10, 20)],
        [("b", 20, 30), ("a", 50, 60)],
    ]
    assert len({part.subject for part in parts}) == 4
    assert len(divide_lone_subject([Labelled("x.csv", "x", spans)])) == 1


def test_one_recording_with_a_label_column_trains_a_model(cli, tmp_path):
    seen, new = (save(tmp_path / f"{n}.csv", "time_s,ppg,label", rows(120, n)) for n in (0, 1))
    said = cli("train", seen, "--out", tmp_path / "m.json", "--flash-bytes", 200, "--jobs", 1)
    assert "this wearer only" in said.err and "same samples" not in said.err
    assert "specificity %" in said.out and "AUC %" in said.out
    scores = pulsewright.evaluate(new, tmp_path / "m.json")
    assert scores["subjects"] == 1 and scores["accuracy"] > 80
    assert all(min(row["auc"], row["specificity"]) > 70 for row in scores["by_class"].values())
