"""Writes the results into the pages, and keeps them so that a test can write the pages again."""

import json
from collections.abc import Callable
from pathlib import Path

from figures import blocks, boards, cases, evidence, headlines, measures, rescues
from figures.cells import Results

FIGURES = "docs/figures.json"
PAGES = ("docs/results.md", "README.md")

_TABLES: dict[str, Callable[[Results], str]] = {
    name: table
    for topic in (headlines, rescues, cases, measures, evidence, boards)
    for name, table in topic.TABLES.items()
}


def filled(text: str, results: Results) -> str:
    for name in blocks.names(text):
        text = blocks.replace(text, name, _TABLES[name](results))
    return text


def write(root: Path, results: Results) -> None:
    texts = {page: filled((root / page).read_text("utf-8"), results) for page in PAGES}
    lines = (f"{json.dumps(name)}: {json.dumps(each)}" for name, each in results.items())
    texts[FIGURES] = "{\n" + ",\n".join(lines) + "\n}\n"
    for page, text in texts.items():
        (root / page).write_text(text, "utf-8")
