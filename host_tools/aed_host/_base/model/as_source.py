"""A model as the firmware's module `aed/rhythm/weights.py`. It is parsed here, and never run."""

import ast
import json
import re
import textwrap
import warnings
from pathlib import Path
from typing import Any

from aed_host._base.errors import InputError
from aed_host._base.model import NETWORKS, VARIANTS, Model, Networks

_BYTES_A_LINE = 22  # of four characters each
_LINE = 100
_FIRST_NETWORK = re.compile(rb"^HANDS_OFF = ", re.MULTILINE)


def text(model: Model, version: int) -> str:
    lines = [
        '"""A rhythm model from `aed train`, with its networks as `Network` reads them."""',
        "",
        f"VERSION = {version}",
        f'HASH = "{model.hash}"',
        f'FEATURES = "{model.features}"',
    ]
    for name in NETWORKS:
        lines += ["", f"{name.upper()} = ("]
        for part in model.networks[name]:
            for start in range(0, len(part), _BYTES_A_LINE):
                escaped = "".join(f"\\x{byte:02x}" for byte in part[start : start + _BYTES_A_LINE])
                lines.append(f'    b"{escaped}"')
            lines[-1] += ","
        lines.append(")  # fmt: skip")
    named = ", ".join(f'"{name}": {name.upper()}' for name in VARIANTS)
    lines += ["", f"VARIANTS = {{{named}}}", ""]
    lines += ["# The records that it was fitted on, and their seconds. No board gets them."]
    lines += ['RECORDS: "dict[str, int]" = {', *_rows(model.records), "}  # fmt: skip"]
    return "\n".join(lines) + "\n"


def _rows(records: dict[str, int]) -> list[str]:
    """A line may end only between two entries, so the spaces within one are hidden meanwhile."""
    entries = (f"{json.dumps(name)}: {s},".replace(" ", "\0") for name, s in records.items())
    rows = textwrap.wrap(
        " ".join(entries), _LINE - 4, break_long_words=False, break_on_hyphens=False
    )
    return ["    " + row.replace("\0", " ") for row in rows]


def is_source(content: bytes) -> bool:
    return bool(_FIRST_NETWORK.search(content))


def document(path: Path) -> dict[str, Any]:
    """The value of each constant, by its name in lower case."""
    found = {}
    try:
        with warnings.catch_warnings(action="error"):  # a bad escape is damage too
            statements = ast.parse(path.read_bytes()).body
        for statement in statements:
            match statement:
                case ast.Expr(ast.Constant()) | ast.Assign([ast.Name("VARIANTS")], ast.Dict()):
                    pass
                case ast.Assign([ast.Name(name)], value) | ast.AnnAssign(ast.Name(name), _, value):
                    found[name.lower()] = ast.literal_eval(value or "")
                case _:
                    raise ValueError
    except (SyntaxError, ValueError, TypeError, RecursionError, MemoryError) as error:
        raise InputError("the model is damaged: it must hold constants and nothing else") from error
    return found


def networks(found: dict[str, Any]) -> Networks:
    if "hash" not in found:
        raise KeyError("HASH")
    return {name: tuple(bytes(memoryview(part)) for part in found[name]) for name in NETWORKS}
