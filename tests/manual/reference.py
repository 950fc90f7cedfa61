"""Writes the manual's tables of settings and of commands."""

import typer

from aed_host._cli import _application
from aed_host._cli.setting_guide import GROUPS
from figures.cells import table


def _values(setting):
    """The default is in bold."""
    default = f"**{setting.default}**"
    if setting.bounds:
        return "{} ({}…{})".format(default, *setting.bounds)
    if setting.default in ("true", "false"):
        return default
    return ", ".join(default if each == setting.default else each for each in setting.choices)


def settings():
    sections = []
    for title, group in GROUPS.items():
        rows = [(f"`{each.name}`", _values(each), each.summary) for each in group]
        sections += [f"## {title}", table(("setting", "values", "meaning"), rows)]
    return "\n\n".join(sections)


def commands():
    rows = []
    for name, command in typer.main.get_command(_application("")).commands.items():
        options = [each for each in command.params if each.param_type_name == "option"]
        flags = " ".join(f"`{max(each.opts, key=len)}`" for each in options)
        rows.append((f"`{name}`", command.help.partition("\n")[0], flags))
    return table(("command", "purpose", "options"), rows)
