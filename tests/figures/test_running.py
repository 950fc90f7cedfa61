"""A result is kept for as long as the code and the inputs behind it stay the same."""

import pytest

from aed_host._base.errors import InputError
from figures.measurements import Measurement
from figures.running import Runner

COUNT = Measurement("count", "counting.count DATA", ("counting",))
SOURCE = """import json, pathlib, sys
rows = (pathlib.Path(sys.argv[1]) / "cases.csv").read_text().split()
print(json.dumps({"rows": len(rows)}))
"""


@pytest.fixture
def runner(tmp_path):
    for name, text in {"counting/count.py": SOURCE, "data/cases.csv": "a\nb\n"}.items():
        (tmp_path / name).parent.mkdir()
        (tmp_path / name).write_text(text)
    return Runner(tmp_path, {"DATA": tmp_path / "data"})


def test_a_later_run_finds_the_result_whatever_the_comments_say(runner, tmp_path):
    assert runner.kept(COUNT) is None
    runner.run(COUNT)
    (tmp_path / "counting/count.py").write_text(f'"""Counts."""\n# Rows.\n{SOURCE}')
    assert Runner(tmp_path, {"DATA": tmp_path / "data"}).kept(COUNT) == {"rows": 2}


@pytest.mark.parametrize("file", ["counting/count.py", "counting/new.py", "data/cases.csv"])
def test_a_change_to_the_code_or_the_cases_makes_it_stale(runner, tmp_path, file):
    runner.run(COUNT)
    with (tmp_path / file).open("a") as stream:
        stream.write("rows = 3\n")
    assert runner.kept(COUNT) is None


def test_a_failure_keeps_no_result_and_names_its_log(runner, tmp_path):
    (tmp_path / "counting/count.py").write_text("raise SystemExit('3 violations')")
    with pytest.raises(InputError, match=r"count failed.*count\.log"):
        runner.run(COUNT)
    assert runner.kept(COUNT) is None
    assert "3 violations" in (runner.folder / "count.log").read_text()
