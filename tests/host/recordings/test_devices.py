"""Known waves in the layouts that devices and their apps export. No file here came from a device."""

import json
import struct
import zlib
from datetime import datetime, timedelta

import numpy as np
import pytest

from pulsewright.cli import main
from pulsewright.recordings import SENSOR_OFF, read_recording
from support.logs import SECONDS, clock, lead, lead_agreement, moves_as_swayed, sway, table
from support.pulse_wave import agreement, pulse

UNIX = 1_700_000_000
NOISE = np.random.default_rng(1).normal(size=20_000)


def dates(times, form="%Y-%m-%dT%H:%M:%S.%f"):
    return [f"{datetime(2024, 3, 1, 9) + timedelta(seconds=time):{form}}"[:-3] for time in times]


def apple_watch(preamble, point="."):
    return {"a.csv": preamble + table("{:.3f}", lead(clock(512.25))).replace(".", point)}


def apple_english():
    return apple_watch(
        'Name,Zyx Wvuts\nDate of Birth,"Feb 3, 1961"\nRecorded Date,2024-03-01 09:00:00 +0100\n'
        'Classification,Sinus Rhythm\nSymptoms,\nSoftware Version,1.90\nDevice,"Watch6,2"\n'
        "Sample Rate,512.25 hertz\n\n\nLead,Lead I\nUnit,µV\n\n"
    )


def apple_german():
    return apple_watch(
        'Name,Zyx Wvuts\nGeburtstag,"03.02.1961"\nSoftwareversion,1.90\nGerät,"Watch6,2"\n'
        "Messrate,512,250\u00a0Hertz\n\n\nAbleitung,Ableitung I\nEinheit,µV\n\n",
        ",",
    )


def polar_accelerometer():
    t = clock(50)[50:]
    title = "Phone timestamp;sensor timestamp [ns];X [mg];Y [mg];Z [mg]\n"
    return title + table("{};{:.0f};{:.0f};{:.0f};{:.0f}", dates(t), 6e17 + t * 1e9, *1000 * sway(t).T)


def polar_h10():
    t = clock(130)
    rows = table("{};{:.0f};{:.3f};{:.0f}", dates(t), 6e17 + t * 1e9, t * 1000, lead(t))
    title = "Phone timestamp;sensor timestamp [ns];timestamp [ms];ecg [uV]\n"
    return {"H10_1_ECG.txt": title + rows, "H10_1_ACC.txt": polar_accelerometer()}


def polar_verity_sense():
    t = clock(55)
    light = 200_000 - pulse(t)
    rows = table(
        "{};{:.0f};{};{};{};{:.0f};", dates(t), 6e17 + t * 1e9, light, light + 9, light - 7, 9 * NOISE[:1100]
    )
    title = "Phone timestamp;sensor timestamp [ns];channel 0;channel 1;channel 2;ambient\n"
    return {"Sense_1_PPG.txt": title + rows, "Sense_1_ACC.txt": polar_accelerometer()}


def movesense_json():
    t, slow = clock(128), clock(26)
    ecg = [
        {"Timestamp": round(5000 + 1000 * times[0]), "Samples": np.rint(samples).tolist()}
        for times, samples in zip(t.reshape(-1, 16), lead(t).reshape(-1, 16), strict=True)
    ]
    acc = [
        {
            "Timestamp": round(5000 + 1000 * times[0]),
            "ArrayAcc": [dict(zip("xyz", g, strict=True)) for g in 9.81 * sway(times)],
        }
        for times in slow.reshape(-1, 2)
    ]
    return {"a.json": json.dumps({"Meas": {"ECG": ecg, "Acc": acc}}, indent=2)}


def movesense_csv():
    return {"a.csv": "Timestamp,Sample\n" + table("{:.0f},{:.0f}", 1000 * clock(125), lead(clock(125)))}


def kardia():
    def block(name, data):
        start = name + struct.pack("<I", len(data)) + data
        return start + struct.pack("<I", zlib.crc32(start))

    leads = (
        block(name, (gain * lead(clock(300))).astype("<i2").tobytes())
        for name, gain in ((b"ecg ", 2), (b"ecg2", -1))
    )
    form = block(b"fmt ", struct.pack("<BHHBH", 1, 300, 500, 14, 0))
    return {
        "a.atc": b"ALIVE\0\0\0" + struct.pack("<I", 4) + block(b"info", bytes(264)) + form + b"".join(leads)
    }


def withings():
    samples = ",".join(f"{value:.0f}" for value in lead(clock(300)))
    row = f'"2024-03-01 09:00:00",1,0,300,6000,20,6000,1,"[{samples}]"\n'
    return {
        "signal.csv": "date,type,format,frequency,size,duration,totalsize,wearposition,signal\n" + 2 * row
    }


def samsung():
    t = clock(25)
    arrived = 1000 * (UNIX + (t // 12 + 1) * 12)
    rows = table("{:.0f},{:.0f},{},0", arrived, 1000 * (UNIX + t), 2_100_000 - 20 * pulse(t))
    motion = table("{:.0f},{:.0f},{:.3f},{:.3f},{:.3f}", arrived, 1000 * (UNIX + t), *9.81 * sway(t).T)
    return {
        "PPG.csv": "dataReceived,timestamp,ppg,status\n" + rows,
        "ACC.csv": "dataReceived,timestamp,x,y,z\n" + motion,
    }


def shimmer():
    t = clock(51.2)
    names = ["TimestampSync_Unix", *(f"Accel_LN_{axis}" for axis in "XYZ"), "GSR_Range", "PPG_A13", "PPG_IBI"]
    heading = '"sep=\t"\n' + "".join(f"Shimmer_9DF2_{name}_CAL\t" for name in names)
    heading += "\nms\tm/(s^2)\tm/(s^2)\tm/(s^2)\tno_units\tmV\tms\t\n"
    rows = table(
        "{:.14E}\t{:.4f}\t{:.4f}\t{:.4f}\t1.0\t{:.4f}\t-1.0\t",
        1000 * (UNIX + t),
        *9.81 * sway(t).T,
        pulse(t) * 0.73,
    )
    return {"a.csv": heading + rows}


def emotibit_raw():
    t, lines = clock(25), []
    sensors = {"PI": 140_000 - pulse(t), **dict(zip(("AX", "AY", "AZ"), sway(t).T.round(3), strict=True))}
    for rows in np.split(np.arange(500), np.cumsum([2, 3] * 100)[:-1]):
        stamp = round(9000 + 1000 * t[rows[-1]])
        for tag, values in sensors.items():
            lines.append(f"{stamp},{len(lines)},{len(rows)},{tag},1,100,{','.join(map(str, values[rows]))}")
        lines += [f"{stamp},{len(lines)},1,EA,1,100,0.03", f"{stamp},{len(lines)},2,RD,1,100,TL,TU"]
    return {"a.csv": "\n".join(lines) + "\n"}


def emotibit_raw_from_a_spreadsheet():
    return {"a.csv": emotibit_raw()["a.csv"].replace(",", ";").replace(".", ",")}


def emotibit_parsed():
    t = clock(25)
    title = "LocalTimestamp,EmotiBitTimestamp,PacketNumber,DataLength,TypeTag,ProtocolVersion,DataReliability"
    sensors = {"PI": 140_000 - pulse(t), **dict(zip(("AX", "AY", "AZ"), sway(t).T.round(3), strict=True))}
    count = np.arange(500)
    return {
        f"a_{tag}.csv": f"{title},{tag}\n"
        + table(
            f"{{:.6f}},{{:.3f}},{{}},{{}},{tag},1,100,{{}}",
            UNIX + t,
            1000 * t,
            count // 3 * 13,
            2 + count // 5 % 2,
            values,
        )
        for tag, values in sensors.items()
    }


def bangle_js():
    t, slow = clock(25), clock(12.5) + 0.011
    light = table(
        "{:.0f},,,,,,{},{},{},{},", 1000 * (UNIX + t), 2 * pulse(t), pulse(t) - 2100, pulse(t), 99 * (t // 7)
    )
    motion = table("{:.0f},{:.4f},{:.4f},{:.4f},,,,,,,,", 1000 * (UNIX + slow), *sway(slow).T)
    rates = table("{:.0f},,,,{},90,,,,", 1000 * (UNIX + clock(1)) + 5, 70 + np.arange(20) % 3)
    title = "Time,Acc_x,Acc_y,Acc_z,HRM_b,HRM_c,HRM_r,HRM_f,PPG_r,PPG_o,BTHRM\n"
    return {"a.csv": title + "".join(sorted((light + motion + rates).splitlines(True)))}


def openbci():
    t, count = clock(250), np.arange(5000)
    arrived = t // 0.48 * 0.48
    heading = "%OpenBCI Raw EXG Data\n%Number of channels = 8\n%Sample Rate = 250 Hz\n%Board = Cyton\n"
    heading += "Sample Index, EXG Channel 0, EXG Channel 1, EXG Channel 2, Accel Channel 0, Accel Channel 1, "
    heading += "Accel Channel 2, Other, Timestamp, Timestamp (Formatted)\n"
    columns = (
        count % 256,
        40 * NOISE[:5000],
        lead(t) - 9000,
        *(sway(t).T * (count % 10 == 0)),
        UNIX + arrived,
    )
    row = "{:.1f}, {:.2f}, {:.2f}, -187500.02, {:.3f}, {:.3f}, {:.3f}, 192.0, {:.12E}, {}"
    return {"a.txt": heading + table(row, *columns, dates(arrived, "%Y-%m-%d %H:%M:%S.%f"))}


def empatica(start=f"{UNIX}.000000"):
    motion = table("{:.0f},{:.0f},{:.0f}", *64 * sway(clock(32)).T)
    return {
        "BVP.csv": f"{start}\n64.000000\n" + table("{:.2f}", (pulse(clock(64)) - 2100) / 5),
        "ACC.csv": f"{start}, {start}, {start}\n32.000000, 32.000000, 32.000000\n{motion}",
        "EDA.csv": f"{start}\n4.000000\n" + "0.31\n" * 80,
    }


def empatica_dated():
    return empatica("2024-03-01 09:00:00")


def empatica_stream():
    t, slow = clock(64), clock(32)
    lines = table("E4_Bvp {:.5f} {:.3f}", UNIX + t, pulse(t) - 2100.0) + table(
        "E4_Gsr {:.5f} 0.31", UNIX + clock(4)
    )
    lines += table("E4_Acc {:.5f} {:.0f} {:.0f} {:.0f}", UNIX + slow, *64 * sway(slow).T)
    return {"a.txt": "".join(sorted(lines.splitlines(True), key=lambda line: line[7:23]))}


def ad8232():
    t = clock(200)
    counts = np.rint(330 + lead(t) / 4).astype(int)
    return {"a.txt": table("{} -> {}", dates(t, "%H:%M:%S.%f"), np.where((t >= 8) & (t < 11), "!", counts))}


def max30102():
    t = clock(25)
    return {
        "a.txt": table(
            "{} -> red={}, ir={}, HR=-999, HRvalid=0",
            dates(t, "%H:%M:%S.%f"),
            90_000 - pulse(t),
            120_000 - 2 * pulse(t),
        )
    }


MOVING_ECGS = (polar_h10, movesense_json, openbci)
ECGS = (*MOVING_ECGS, apple_english, apple_german, movesense_csv, kardia, withings, ad8232)
MOVING_PULSES = (
    polar_verity_sense,
    samsung,
    shimmer,
    emotibit_raw,
    emotibit_raw_from_a_spreadsheet,
    emotibit_parsed,
    bangle_js,
    empatica,
    empatica_dated,
    empatica_stream,
)


def saved(device, folder):
    """Returns the file with the heart signal."""
    files = device()
    for name, content in files.items():
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return folder / next(iter(files))


@pytest.mark.parametrize("device", [*ECGS, *MOVING_PULSES, max30102])
def test_each_is_read_without_options(tmp_path, device):
    recording = read_recording(saved(device, tmp_path))
    assert recording.signal == ("ecg" if device in ECGS else "pulse")
    assert recording.duration_s == pytest.approx(SECONDS, abs=0.1)
    assert (lead_agreement if device in ECGS else agreement)(recording) > 0.95
    assert (
        moves_as_swayed(recording) if device in (*MOVING_ECGS, *MOVING_PULSES) else recording.motion is None
    )


def test_lead_off_marks_keep_their_time(tmp_path):
    off = np.flatnonzero(read_recording(saved(ad8232, tmp_path)).samples == SENSOR_OFF) / 200
    assert off[[0, -1]] == pytest.approx([8, 11], abs=0.02)


@pytest.mark.parametrize(
    ("device", "skipped"), [(empatica, "ACC.csv, EDA.csv"), (emotibit_parsed, "a_AX.csv, a_AY.csv, a_AZ.csv")]
)
def test_a_folder_of_sensors_is_one_recording(tmp_path, capsys, device, skipped):
    path = saved(device, tmp_path)
    assert main(["analyze", str(tmp_path), "--json"]) == 0
    printed = capsys.readouterr()
    assert json.loads(printed.out)["recording"] == str(path) and f"as recordings: {skipped}" in printed.err


def test_an_accelerometer_is_never_read_as_a_pulse(tmp_path, capsys):
    assert main(["analyze", str(saved(empatica, tmp_path).with_name("ACC.csv"))]) == 2
    assert "no pulse or ECG" in capsys.readouterr().err


def test_a_name_and_birth_date_reach_no_output(tmp_path, capsys):
    path, out = str(saved(apple_english, tmp_path)), tmp_path / "out"
    assert main(["analyze", path, "--json", "--report", str(out / "page.html")]) == 0
    assert main(["export", path, "--out", str(out / "tables")]) == 0
    written = [file.read_text(errors="replace") for file in out.rglob("*") if file.is_file()]
    assert len(written) > 2
    assert not [text for text in (*written, *capsys.readouterr()) if "Wvuts" in text or "3, 1961" in text]
