"""Lays each rescue on the board beside the twin's: the capacitor's voltage, and the prompts."""

from base64 import b64encode
from difflib import SequenceMatcher
from importlib.metadata import version
from itertools import zip_longest
from pathlib import Path
from platform import system
from typing import Any

from matplotlib.figure import Figure

from aed.ui.language import Language
from aed_host._pages.plots import svg
from aed_host._pages.templates import template

_FOLDER = Path(__file__).parent
Prompt = dict[str, Any] | None


def write(results: dict[str, Any], path: Path) -> None:
    rescues = [
        each | {"plot": _plot(each), "lines": _side_by_side(each["board"], each["twin"])}
        for each in results["rescues"]
    ]
    logs = {name: b64encode(content).decode() for name, content in results["logs"].items()}
    values = results | {"rescues": rescues, "logs": logs, "words": Language("en").text}
    page = template(_FOLDER / "rig.html").render(values, release=version("open-aed"), host=system())
    path.write_text(page, encoding="utf-8")


def _side_by_side(board: dict[str, Any], twin: dict[str, Any]) -> list[tuple[Prompt, Prompt]]:
    """Prompts that are alike stand on one line."""
    ours, theirs = board["prompts"], twin["prompts"]
    our_ids, their_ids = ([each["id"] for each in prompts] for prompts in (ours, theirs))
    steps = SequenceMatcher(None, our_ids, their_ids, autojunk=False).get_opcodes()
    return [pair for _, a, b, c, d in steps for pair in zip_longest(ours[a:b], theirs[c:d])]


def _plot(rescue: dict[str, Any]) -> str:
    figure = Figure(figsize=(6, 2.3), layout="constrained")
    axes = figure.subplots()
    for name, colour, width in (("twin", "#eba834", 2.5), ("board", "#1f66b3", 1.0)):
        course = rescue[name]
        axes.plot(*zip(*course["volts"], strict=True), color=colour, linewidth=width, label=name)
        shocks_s = [shock["t_s"] for shock in course["shocks"]]
        axes.plot(shocks_s, [2200] * len(shocks_s), "v", color=colour, markersize=3 + 2 * width)
    axes.set(xlabel="s from power-on", ylabel="capacitor, V")
    axes.set(xlim=(0, rescue["duration_s"]), ylim=(-60, 2350))
    figure.legend(loc="outside right center", frameon=False)
    return svg(figure)
