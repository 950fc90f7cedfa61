"""`aed data`, against a stand-in for PhysioNet on loopback that holds made-up records."""

import json
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pytest
import wfdb

from aed_host._base.errors import InputError
from aed_host._cli.commands.data import command
from aed_host._recordings.library import MISLABELLED
from aed_host._research.data import sources


def sine(hz, seconds, mv=1.0):
    return mv * np.sin(2 * np.pi * hz * np.arange(250 * seconds) / 250)


def record(folder, name, columns, names=("II",), rate_hz=250, suffix=".dat", gain=1000):
    folder.mkdir(parents=True, exist_ok=True)
    count = len(names)
    units = ["NU" if each in ("PLETH", "RESP") else "mV" for each in names]
    wfdb.wrsamp(
        name, rate_hz, units, list(names), np.column_stack(columns), fmt=["16"] * count,
        adc_gain=[gain] * count, baseline=[0] * count, write_dir=str(folder),
    )  # fmt: skip
    (folder / f"{name}.dat").rename(folder / f"{name}{suffix}")
    header = folder / f"{name}.hea"
    header.write_text(header.read_text().replace(".dat", suffix))


@pytest.fixture
def server(tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr("aed_host._research.data.download._WAIT_S", 0)
    root = tmp_path / "server"
    vfdb = root / "vfdb/1.0.0"
    rhythms = [
        ("(N", sine(1, 10)), ("(NOISE", sine(9, 10)), ("(VT", sine(3, 10)), ("(VT", sine(2, 10)),
        ("(VF", sine(5, 10)), ("(VFL", sine(5, 10, 0.08)), ("(VF", sine(1.3, 10)),
        ("(ASYS", sine(5, 10, 0.02)), ("(N", np.append(np.nan, sine(1, 10))),
    ]  # fmt: skip
    record(vfdb, "900", [np.concatenate([samples for _, samples in rhythms])])
    notes = [note for note, _ in rhythms]
    wfdb.wrann("900", "atr", 2500 * np.arange(9), ["+"] * 9, aux_note=notes, write_dir=str(vfdb))
    (vfdb / "RECORDS").write_text("900\n")

    alarms = root / "challenge-2015/1.0.0/training"
    ramp = np.arange(330 * 250) / 25_000
    record(alarms, "v900l", [ramp, sine(1, 330)], ("II", "PLETH"), suffix=".mat")
    (alarms / "ALARMS").write_text("v900l,Ventricular_Tachycardia,0\nt901s,Tachycardia,1\n")

    asked, mishaps, ended = [], {}, threading.Event()

    class Handler(SimpleHTTPRequestHandler):
        def log_message(self, *_):
            pass

        def do_GET(self):
            """With ranges, and with the mishaps that a test has queued for a file."""
            wanted = self.headers.get("Range")
            asked.append(self.path + (f" {wanted}" if wanted else ""))
            file, mishap = root / self.path[1:], (mishaps.get(self.path) or [None]).pop(0)
            if not file.is_file():
                return self.send_error(404)
            if mishap == "silence":
                return ended.wait(5)
            content = file.read_bytes()[int(wanted[6:-1]) if wanted else 0 :]
            self.send_response(206 if wanted else 200)
            self.send_header("Content-Length", str(len(content)))
            self.end_headers()
            return self.wfile.write(content[:1000] if mishap == "cut" else content)

    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Handler, directory=root)) as running:
        threading.Thread(target=running.serve_forever, args=(0.01,), daemon=True).start()
        running.address = f"http://127.0.0.1:{running.server_port}"
        running.root, running.asked, running.mishaps = root, asked, mishaps
        yield running
        ended.set()
        running.shutdown()


def test_fetches_records_and_lists_their_cases_by_the_rules(server, tmp_path, capsys):
    folder = tmp_path / "data"
    command(folder, everything=True, only=["vfdb", "alarms"], server=server.address)
    assert (folder / "segments.csv").read_text().splitlines() == [
        "record,start_s,end_s,class,cpr",
        "vfdb/900,0,8,other,none",
        "vfdb/900,20,28,rapid_vt,none",
        "vfdb/900,28,36,other_vt,none",
        "vfdb/900,40,48,coarse_vf,none",
        "vfdb/900,50,58,fine_vf,none",
        "vfdb/900,60,68,buried_vf,none",
        "vfdb/900,70,78,asystole,none",
        "vfdb/900,81,89,other,none",
        "alarms/v900l,24,32,false_alarm,none",
    ]
    alarm = wfdb.rdrecord(str(folder / "alarms/v900l"))
    assert (alarm.sig_name, *alarm.p_signal[[0, -1], 0]) == (["II"], 2.68, 3.0)
    assert "also need cudb, mitdb" in capsys.readouterr().out


def test_a_broken_download_leaves_no_half_record_and_is_taken_up_again(server, tmp_path):
    folder = tmp_path / "data"
    fetch = partial(command, folder, everything=True, only=["vfdb"], server=server.address)
    hidden = (server.root / "vfdb/1.0.0/900.atr").rename(tmp_path / "hidden")
    with pytest.raises(InputError, match=r"900\.atr: the server does not have it"):
        fetch()
    assert list((folder / "vfdb").iterdir()) == []

    hidden.rename(server.root / "vfdb/1.0.0/900.atr")
    fetch()
    with (folder / "segments.csv").open("a") as listed:
        listed.write("cpr/mine,0,16,other,manual\n")
    before = (folder / "segments.csv").read_text()
    server.asked.clear()
    fetch()
    assert server.asked == ["/vfdb/1.0.0/RECORDS"]
    assert (folder / "segments.csv").read_text() == before


def test_a_cut_file_goes_on_from_its_last_byte_even_in_another_run(server, tmp_path):
    path = "/vfdb/1.0.0/900.dat"
    fetch = partial(command, tmp_path, everything=True, only=["vfdb"], server=server.address)
    server.mishaps[path] = ["cut", "silence", "silence"]
    with pytest.raises(InputError, match=r"no answer within 0\.2 s"):
        fetch(timeout=0.2)
    server.asked.clear()
    fetch()
    assert f"{path} bytes=1000-" in server.asked
    assert (tmp_path / "vfdb/900.dat").read_bytes() == (server.root / path[1:]).read_bytes()
    assert not (tmp_path / ".downloads").exists()


def test_a_record_that_fails_its_checksum_is_not_kept(server, tmp_path):
    for file in list((server.root / "vfdb/1.0.0").glob("900.*")):
        file.rename(file.with_stem("418"))
    with pytest.raises(InputError, match=r"vfdb/418 from .* fails its checksum"):
        command(tmp_path / "data", only=["vfdb"], server=server.address)
    assert list((tmp_path / "data").rglob("*.*")) == []


def serve(server, place, file):
    (server.root / place).parent.mkdir(parents=True, exist_ok=True)
    (server.root / place).symlink_to(file)


def test_made_up_sources_give_their_records_with_a_note(server, tmp_path, monkeypatch, capsys):
    kept = {name: sources.checksums()[name] for name in ("chapman/JS00001", "ohca/001688")}
    monkeypatch.setattr(sources, "checksums", lambda: kept | {"cpr/human_d": "0"})
    chapman = server.root / "ecg-arrhythmia/1.0.0"
    wave = 1 + np.sin(2 * np.pi * 5 * np.arange(5000) / 500)
    leads = np.outer([1, 2, 3, 4], wave)
    record(chapman / "WFDBRecords/01/010", "JS00001", leads, ("I", "II", "V1", "V5"), 500, ".mat")
    (chapman / "SHA256SUMS.txt").write_text(f"{'0' * 64} WFDBRecords/01/010/JS00001.hea\n")
    (clip := tmp_path / "clip").write_text(json.dumps({"voltages": [0, 9]}))
    serve(server, f"{sources._OHCA}/001688.json", clip)
    (table := tmp_path / "table").write_text("Time / s,Pads\n0,0\n1000,400\n")
    serve(server, sources._GITHUB["human_d"][0], table)

    data = tmp_path / "data"
    command(data, only=["chapman", "ohca", "cpr"], server=server.address, github=server.address)
    leads = wfdb.rdrecord(str(data / "chapman/JS00001")).p_signal
    # To its very ends: padded with zeros, the first sample would be a quarter too low.
    assert leads == pytest.approx(np.outer(wave[::2], [2, 3, 4]), abs=0.06)
    assert wfdb.rdrecord(str(data / "ohca/001688")).p_signal[[250, 2000], 0] == pytest.approx(
        [1, 8]
    )
    assert wfdb.rdrecord(str(data / "cpr/human_d")).p_signal[16 * 250, 0] == 0.1
    assert capsys.readouterr().err.count("not bit for bit") == 3
    listed = (data / "more_segments.csv").read_text().splitlines()[1:]
    assert [line.partition(",")[0] for line in listed] == sorted(kept, reverse=True)


def test_the_third_set_is_cut_and_resampled_from_its_sources(server, tmp_path, monkeypatch):
    names = ("icu_cpr/v143l_300", "aftdb/a01_47", "ptbxl/00011_hr", "ptbxl/00567_lr")
    monkeypatch.setattr(sources, "checksums", lambda: dict.fromkeys(names, "0"))
    alarms = server.root / "challenge-2015/1.0.0/training"
    channels = [np.arange(330 * 250) / 2500, 7 + 3 * sine(2, 330)]
    record(alarms, "v143l", channels, ("II", "RESP"), suffix=".mat", gain=500)
    record(server.root / "aftdb/1.0.0/test-set-a", "a01", [np.arange(7680) / 1280], rate_hz=128)
    twelve = ("I", "II", "III", "AVR", "AVL", "AVF", "V1", "V2", "V3", "V4", "V5", "V6")
    for name, rate_hz in (("00011_hr", 500), ("00567_lr", 100)):
        levels = np.outer(range(12), np.ones(10 * rate_hz))
        record(server.root / f"ptb-xl/1.0.3/records{rate_hz}/00000", name, levels, twelve, rate_hz)

    data = tmp_path / "data"
    command(data, only=["icu_cpr", "aftdb", "ptbxl"], server=server.address)
    cpr, af, other, fast = (wfdb.rdrecord(str(data / name)).p_signal for name in names)
    assert list(cpr[[0, -1], 0]) == [30, 32]  # from 300 s on, and clipped at 32000 counts
    assert (len(cpr), cpr[:, 1].mean(), cpr[:, 1].std()) == pytest.approx((7500, 80, 0.5), abs=0.01)
    assert af[:, 0] == pytest.approx(np.linspace(4.7, 5.7, 2500), abs=0.01)
    assert other == pytest.approx(np.tile([1, 6, 10], (2500, 1)), abs=0.02)
    assert fast == pytest.approx(np.tile([1, 0, *range(2, 12)], (2500, 1)), abs=0.02)
    listed = (data / "third/segments.csv").read_text().splitlines()[1:]
    assert [line.partition(",")[0] for line in listed] == list(names)


def test_the_real_sources_give_the_published_folder(server, tmp_path, data, monkeypatch, capsys):
    """Those whose sources are not at hand are put in place first, as by an earlier run."""
    # This first reading of each record only looks for damage, and takes most of the time.
    monkeypatch.setattr("aed_host._research.data.segments.read", lambda path: None)
    places = {"handheld": lambda name: f"challenge-2017/1.0.0/training/{name[:3]}"}
    places["ptbdb"] = lambda _: "ptbdb/1.0.0/patient001"
    unchanged = ("cudb", "vfdb", "mitdb", "nstdb", "ptbdb", "handheld")
    for file in (file for name in unchanged for file in (data / name).iterdir()):
        place = places.get(file.parent.name, lambda _, file=file: f"{file.parent.name}/1.0.0")
        serve(server, f"{place(file.name)}/{file.name}", file)
    serve(server, sources._GITHUB["human_a"][0], data / "exports/zoll.json.bz2")
    serve(server, sources._GITHUB["pig_piston"][0], data / "exports/lifepak.tar.gz")
    (built := tmp_path / "built" / "cpr").mkdir(parents=True)
    for file in data.glob("cpr/human_d.*"):
        (built / file.name).symlink_to(file)
    for name in set(sources.FOLDERS) - {*unchanged, "cpr"}:
        (built.parent / name).symlink_to(data / name)

    command(built.parent, server=server.address, github=server.address)
    assert capsys.readouterr().err == ""
    for file in [*data.glob("*.csv"), data / "third/segments.csv"]:
        rows = [row for row in file.read_text().splitlines() if not row.startswith(MISLABELLED)]
        assert (built.parent / file.relative_to(data)).read_text().splitlines() == rows
    for file in (file for name in (*unchanged, "cpr") for file in data.glob(f"{name}/*")):
        if file.name not in ("102-0.atr",):  # an earlier set of annotations, which nothing reads
            assert (built.parent / file.relative_to(data)).read_bytes() == file.read_bytes(), file
