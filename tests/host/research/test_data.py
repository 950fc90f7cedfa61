"""`aed data`, against a stand-in for PhysioNet on loopback that holds made-up records."""

import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pytest
import wfdb

from aed_host._base.errors import InputError
from aed_host._cli.commands.data import command
from aed_host._research.data import download, segments


def sine(hz, seconds, mv=1.0):
    return mv * np.sin(2 * np.pi * hz * np.arange(250 * seconds) / 250)


def record(folder, name, columns, units=("mV",)):
    folder.mkdir(parents=True, exist_ok=True)
    count = len(units)
    wfdb.wrsamp(
        name, 250, list(units), ["II", "PLETH"][:count], np.column_stack(columns),
        fmt=["16"] * count, adc_gain=[1000] * count, baseline=[0] * count, write_dir=str(folder),
    )  # fmt: skip


@pytest.fixture
def server(tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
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
    record(alarms, "v900l", [np.arange(330 * 250) / 25_000, sine(1, 330)], ("mV", "NU"))
    (alarms / "v900l.dat").rename(alarms / "v900l.mat")
    header = alarms / "v900l.hea"
    header.write_text(header.read_text().replace(".dat", ".mat"))
    (alarms / "ALARMS").write_text("v900l,Ventricular_Tachycardia,0\nt901s,Tachycardia,1\n")

    asked = []

    class Handler(SimpleHTTPRequestHandler):
        def log_message(self, *_):
            asked.append(self.path)

    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Handler, directory=root)) as running:
        threading.Thread(target=running.serve_forever, args=(0.01,), daemon=True).start()
        running.address = f"http://127.0.0.1:{running.server_port}"
        running.root, running.asked = root, asked
        yield running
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
    assert "mixtures.csv" in capsys.readouterr().out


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


def test_the_real_databases_give_the_published_list(data):
    names = [f"{each}/{name}" for each in segments.FOLDERS for name in download.published(each)]
    derived = [",".join(map(str, case)) for name in names for case in segments.derive(data, name)]
    listed = (data / "segments.csv").read_text().splitlines()[1:]
    assert derived == [line for line in listed if not line.startswith("cpr/")]
