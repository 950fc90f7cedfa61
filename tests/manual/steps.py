"""Reads the steps of a walk-through from the code blocks of its page."""

import re
import shlex
import textwrap
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parents[2]


class Block(NamedTuple):
    lead_in: str  # the page's words since the block before
    language: str
    text: str

    def commands(self) -> list[list[str]]:
        return [shlex.split(line, comments=True) for line in self.text.splitlines()]


def blocks(page: str) -> list[Block]:
    text = (ROOT / "docs" / page).read_text(encoding="utf-8")
    found = re.findall(r"(.*?)```(\w+)\n(.*?) *```", text, re.DOTALL)
    return [Block(words, language, textwrap.dedent(code)) for words, language, code in found]
