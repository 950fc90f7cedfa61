"""Draws both tables for the manual. `python -m tests.safety.diagram` rewrites their pages."""

import re
from collections import defaultdict
from pathlib import Path

from aed.therapy import readiness
from aed.therapy.table import CONDITIONS, TABLE

PAGE = Path(__file__).parents[2] / "docs" / "protocol.md"
READINESS_PAGE = PAGE.with_name("readiness.md")
_BEGIN, _END = "<!-- Drawn from table.py. -->", "<!-- End of what is drawn. -->"
_ANY = 6  # a row for more states than this is for all but its own


def _diagram():
    labels = defaultdict(list)
    for states, when, state, _, _ in TABLE:
        for origin in ["any"] if len(states) > _ANY else states:
            labels[origin, state].append(when)
    arrows = [f"    {a} --> {b}: {'<br>'.join(whens)}" for (a, b), whens in labels.items()]
    return ["```mermaid", "stateDiagram-v2", "    [*] --> self_test", *arrows, "```"]


def _table():
    yield "| in these states | when | go to | CPR | and say |"
    yield "| --- | --- | --- | --- | --- |"
    for states, when, state, cpr, prompts in TABLE:
        origins = "any other" if len(states) > _ANY else ", ".join(states)
        cause = when if when in CONDITIONS else f"*{when}*"
        yield f"| {origins} | {cause} | {state} | {cpr} | {', '.join(prompts.split())} |"


def text():
    return "\n".join([_BEGIN, "", *_diagram(), "", *_table(), "", _END])


def readiness_text():
    rows = (f"| {', '.join(states)} | {when} | {to} |" for states, when, to in readiness.TABLE)
    head = ("| in these states | when | go to |", "| --- | --- | --- |")
    return "\n".join(["<!-- Drawn from readiness.py. -->", "", *head, *rows, "", _END])


def _redraw(path, drawn):
    span = f"(?s)<!-- Drawn from .*{re.escape(_END)}"
    path.write_text(re.sub(span, lambda _: drawn, path.read_text("utf-8")), "utf-8")


if __name__ == "__main__":
    _redraw(PAGE, text())
    _redraw(READINESS_PAGE, readiness_text())
