"""`aed settings`."""

import difflib
import textwrap
from typing import TYPE_CHECKING, Annotated

import typer

from aed_host._base.errors import InputError

if TYPE_CHECKING:
    from aed_host._cli.setting_guide import Setting


def command(
    name: Annotated[
        str | None, typer.Argument(metavar="[NAME]", help="Explain this setting in full.")
    ] = None,
    every: Annotated[bool, typer.Option("--all", help="List every setting, by topic.")] = False,
) -> None:
    """List the settings, or explain one.

    Each is shown with its default and its allowed values. Other commands change a setting with
    --set NAME=VALUE, or take a JSON file of them with --settings FILE.

    \b
    Examples:
      aed settings
      aed settings --all
      aed settings metronome
    """
    from aed_host._cli.setting_guide import BY_NAME, FIRST_GROUP, GROUPS

    if name is not None:
        if every:
            raise InputError("give either a setting's name or --all")
        _show(_named(name.strip().lower(), BY_NAME), with_detail=True)
        return
    for title in GROUPS if every else [FIRST_GROUP]:
        print(title.upper(), end="\n\n")
        for setting in GROUPS[title]:
            _show(setting)
        print()
    if not every:
        print(f"aed settings --all lists all {len(BY_NAME)} settings.")
    print("aed settings NAME explains one in full.")


def _named(name: str, known: "dict[str, Setting]") -> "Setting":
    if name not in known:
        close = difflib.get_close_matches(name, known)
        hint = f"did you mean {' or '.join(close)}?" if close else "aed settings --all lists them"
        raise InputError(f'there is no setting called "{name}"; {hint}')
    return known[name]


def _show(setting: "Setting", with_detail: bool = False) -> None:
    allowed = "{} to {}".format(*setting.bounds) if setting.bounds else ", ".join(setting.choices)
    print(f"{setting.name}={setting.default}  [{allowed}]")
    words = f"{setting.summary} {setting.detail}" if with_detail else setting.summary
    print(textwrap.indent(textwrap.fill(words, 75), "    "))
