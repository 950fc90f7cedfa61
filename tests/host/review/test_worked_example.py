"""The walk-through for recordings, block by block, on made-up exports in each maker's layout."""

import csv
import json
import re
import runpy
import shlex
from pathlib import Path

import numpy as np
import pytest

from aed_host._cli import main
from aed_host._twin.ecg import synthesise
from tests.host.recordings import exports

MANUAL = Path(__file__).parents[3] / "docs/start-recordings.md"


def blocks():
    """Each with its language, and the words that lead up to it."""
    return re.findall(r"(.*?)```(\w+)\n(.*?)```", MANUAL.read_text(encoding="utf-8"), re.DOTALL)


def table(name):
    return list(csv.DictReader(Path(f"audit/{name}.csv").read_text().splitlines()))


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_the_worked_example_does_what_it_says(tmp_path, monkeypatch, capsys):
    pytest.importorskip("vitabel", reason="needs the extra `vendors`")
    sinus_mv = synthesise("sinus", 30, np.random.default_rng(1))
    monkeypatch.setattr(exports, "ECG_MV", np.where(exports.T_S < 20, exports.ECG_MV, sinus_mv))
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("LOKY_MAX_CPU_COUNT", "1")  # each worker would load vitabel again
    (folder := Path("exports")).mkdir()
    exports.MAKERS["LIFEPAK XML"](folder)
    for file in folder.iterdir():
        file.rename(folder / f"lifepak_{file.name.partition('_')[2]}")
    exports.zoll_json(folder).rename(folder / "zoll.json")

    def run(command):
        monkeypatch.setattr("sys.argv", shlex.split(command))
        with pytest.raises(SystemExit) as ended:
            main()
        assert not ended.value.code

    shocks = []
    for words, language, text in blocks():
        if language == "csv":
            Path(re.findall(r"`(\S+\.csv)`", words)[-1]).write_text(text)
        elif language == "python":
            Path("script.py").write_text(text)
            runpy.run_path("script.py")
        else:
            run(command := text.strip())
            shocks += [table("shocks")] if "review" in command else []

    (lifepak, recorded), (unchanged, corrected) = shocks
    assert lifepak == unchanged
    assert [(row["t_s"], row["source"]) for row in (recorded, corrected)] == [
        ("20.0", "recorded"), ("20.5", "user"),
    ]  # fmt: skip
    moved_s = float(corrected["pre_shock_pause_s"]) - float(recorded["pre_shock_pause_s"])
    assert moved_s == pytest.approx(0.5, abs=0.11)
    assert [len(table(name)) for name in ("cases", "shocks", "pauses", "minutes")] == [2] * 4
    assert Path("score.html").is_file()
    capsys.readouterr()
    run(command + " --json")
    score = json.loads(capsys.readouterr().out)
    assert (score["sensitivity"], score["specificity"], score["misses"]) == (1, 1, [])
    assert (score["firmware"]["sensitivity"], score["firmware"]["specificity"]) == (1, 1)
