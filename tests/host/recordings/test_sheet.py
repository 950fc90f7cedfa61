from datetime import timedelta

import pytest

from aed_host._base.errors import InputError
from aed_host._recordings.sheet import read_sheet
from tests.host.recordings.workbooks import write_workbook

MARKS = [("shock", 754.5, None), ("pause", 1200, 3723)]


def rows_of(tmp_path, text, encoding="utf-8"):
    (tmp_path / "m.csv").write_text(text, encoding)
    return read_sheet(tmp_path / "m.csv", ("kind", "start_s"), ("end_s", "note"))


def marks(rows):
    return [(row.text("kind"), row.seconds("start_s"), row.seconds("end_s")) for row in rows]


@pytest.mark.parametrize(
    "text",
    [
        "kind,start_s,end_s\nshock,754.5,\npause,1200,3723",
        "kind,start,end\n,(ms),s\nshock,754500,\npause,1200000,3723",
        "sep=;\nKind;Start (s);End [s]\nshock;754,5\n;;\npause;1.200;3.723,0\n",
        'Case 7, "as seen\n\n# kind, start_s\nwho,End s,KIND,start\nme,NA,shock,754.5\n'
        '# a "comment\nme,"3,723",pause,1200\n',
        "kind\tStart time\tend (h:mm:ss)\n'shock\t12:34.5\t\npause\t20:00\t1:02:03\n",
        "kind  start (ms)  end_s\nshock  754500\n  pause  1200000  3723s\n",
        "|kind|start_s|end_s|\n|---|---|---|\n| shock | 754.5 | - |\n| pause | 20 min | 3723 |",
        '# kind,start_s,end_s,note\nshock,754.5,,"two\nlines"\npause,1200,3723,,to the side\n',
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_table_is_read_as_people_save_it(tmp_path, text, encoding):
    assert marks(rows_of(tmp_path, text, encoding)) == MARKS


def test_a_workbook_is_read_from_the_sheet_that_has_the_headings(tmp_path):
    table = [["Marks"], [], ["Kind", "Start (s)", "End (s)"], ["shock", 754.5]]
    table += [["pause", 1200, timedelta(seconds=3723)]]
    path = write_workbook(tmp_path / "m.xlsx", About=[["by me"]], Marks=table)
    rows = read_sheet(path, ("kind", "start_s"), ("end_s",))
    assert marks(rows) == MARKS
    assert rows[1].text("start_s") == "1200"
    assert str(rows[1].error("no")) == f"{path}: row 5: no"
    with pytest.raises(InputError, match="sheets A, B each hold"):
        read_sheet(write_workbook(path, A=table, B=table), ("kind",))


@pytest.mark.parametrize(
    "text", ["kind,start_s\na,784\nb,790.125", "kind;start_s\na;784\nb;790,125"]
)
def test_three_decimals_are_not_thousands(tmp_path, text):
    assert [row.number("start_s") for row in rows_of(tmp_path, text)] == [784, 790.125]


def test_headings_alone_are_no_rows_and_an_absent_column_is_empty(tmp_path, capsys):
    assert rows_of(tmp_path, "kind,start_s\n") == []
    (row,) = rows_of(tmp_path, "kind,start_s,note,ennd_s\nshock,1,'=1+1,2\n")
    assert (row.has("end_s"), row.text("end_s"), row.number("end_s")) == (False, "", None)
    assert (row.has("note"), row.text("note")) == (True, "=1+1")
    assert '"ennd_s" is passed over; did you mean end_s?' in capsys.readouterr().err


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("\n", "it is empty"),
        ("shock,1\n", "no column called kind; it needs the headings kind, start_s"),
        ("kind,strat_s\n", "did you mean start_s"),
        ("kind,start_s,Start (s)\n", "2 columns called start_s"),
        ("kind,start_s\n\nshock,inf\n", "line 3: start_s must be a number"),
        ("kind,start_s\nshock,1:75\n", "line 2: start_s must be a number"),
        ("kind,start_s\nshock,12,5\n", "line 2 has more cells"),
        ('kind,start_s\nshock,"1,234"\n', "fraction or thousands"),
        ('kind,start_s,note\nshock,1,"a\nshock,2,b\n', "line 2 has a quote that is not closed"),
    ],
)
def test_a_bad_table_is_named_for_its_fault(tmp_path, text, cause):
    with pytest.raises(InputError, match=f"m.csv: .*{cause}"):
        marks(rows_of(tmp_path, text))
