"""The blocks of the manual that are written from the code."""

from pathlib import Path

from figures import blocks
from tests.manual import reference, states

DOCS = Path(__file__).parents[2] / "docs"
BLOCKS = (
    # page            block              what writes it
    ("settings.md",   "settings",        reference.settings),
    ("commands.md",   "commands",        reference.commands),
    ("protocol.md",   "rescue-diagram",  states.rescue_diagram),
    ("readiness.md",  "standby-diagram", states.standby_diagram),
)  # fmt: skip


def rewrite():
    for page, name, write in BLOCKS:
        path = DOCS / page
        path.write_text(blocks.replace(path.read_text("utf-8"), name, write()), "utf-8")
