"""The commands of docs/start-board.md, on an emulated Pico."""

import csv

from tests.boards.emulated import emulating
from tests.manual.steps import blocks

# A user watches for as long as they like. The first advice comes within five seconds.
SHORTENED = {"check": ["--seconds", 1], "monitor": ["--seconds", 6]}


def test_the_walk_through_leads_from_an_image_to_a_reviewed_log(uf2, aed, tmp_path):
    page = blocks("start-board.md")
    *steps, emulate = [command for block in page for command in block.commands()]
    assert emulate[:2] == ["aed", "emulate"]

    printed = {}
    with emulating(*emulate[2:], "--uf2", uf2) as (port,):
        for program, name, *options in steps:
            options += SHORTENED.get(name, []) + ([] if name == "review" else ["--port", port])
            done = aed(name, *options, cwd=tmp_path)
            assert (program, done.returncode) == ("aed", 0), done.stdout + done.stderr
            printed[name] = done.stdout

    assert "therapy is disabled" in printed["flash"]
    assert printed["check"].strip().endswith("Nothing looks miswired.")
    # The emulator's own patient is in VF, so this advice comes from the built-in ECG.
    assert '"No shock advised."' in printed["monitor"]
    logs = list((tmp_path / "logs").glob("*.aedlog"))
    cases = list(csv.DictReader((tmp_path / "review/cases.csv").read_text().splitlines()))
    assert len(cases) == len(logs) > 0
    assert (tmp_path / "review/cases.html").is_file()
