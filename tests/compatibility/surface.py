"""Lists the public surface of whichever release is on the path, a line for each item.

    python tests/compatibility/surface.py > tests/compatibility/surface/RELEASE.txt

The keys of `aed bench` and `aed evaluate` are listed there too. They take long to get, so the tests
that run those commands anyway check them, with `lost_keys`.
"""

import inspect
import json
import subprocess
import sys
import tempfile
from pathlib import Path

import typer

import aed_host
from aed.settings import Settings
from aed_host._cli import _application


def keys(where, value):
    """The path to every key in a JSON value."""
    if isinstance(value, dict):
        for key, inner in value.items():
            yield f"{where}.{key}"
            yield from keys(f"{where}.{key}", inner)
    elif isinstance(value, list):
        for inner in value:
            yield from keys(f"{where}[]", inner)


def released():
    files = (Path(__file__).parent / "surface").glob("*.txt")
    return {line for file in files for line in file.read_text(encoding="utf-8").splitlines()}


def lost_keys(command, result):
    where = f"aed {command} --json: "
    wanted = {line for line in released() if line.startswith(where)}
    assert wanted
    return wanted - set(keys(where, result))


def options():
    yield from (f"aed {each.opts[0]}" for each in typer.main.get_command(_application("")).params)
    for name, command in typer.main.get_command(_application("")).commands.items():
        for place, each in enumerate(command.params):
            if each.param_type_name == "argument":
                yield f"aed {name}: argument {place}"
                yield f"aed {name}: argument {place}" + ", many" * (each.nargs < 0)
            for flag in each.opts if each.param_type_name == "option" else ():
                yield f"aed {name} {flag}" + " VALUE" * (not each.is_flag) + "..." * each.multiple


def functions():
    for name in aed_host.__all__:
        yield f"aed_host.{name}"
        if inspect.isfunction(function := getattr(aed_host, name)):
            for place, each in enumerate(inspect.signature(function).parameters.values()):
                where = "*" if each.kind == each.KEYWORD_ONLY else place
                yield f"aed_host.{name}({where}: {each.name})"


def _printed(*arguments):
    command = [sys.executable, "-m", "aed_host", *map(str, arguments)]
    return subprocess.check_output(command, text=True).splitlines()


def results(folder):
    log = folder / "rescue.aedlog"
    yield from (f"scenario {line.split()[0]}" for line in _printed("simulate", "--list"))
    for scenario in ("piston", "qrs_returns", "manual_against_advice"):
        for line in map(json.loads, _printed("simulate", scenario, "--json")):
            yield from keys(f"aed simulate --json: {line['event']}", line)
    yield from keys("aed_host.simulate()", aed_host.simulate("vf_under_cpr", log=log))
    yield from keys("aed analyze --json: ", [*map(json.loads, _printed("analyze", log, "--json"))])
    for function in (aed_host.read, aed_host.analyze, aed_host.filter, aed_host.review):
        yield from keys(f"aed_host.{function.__name__}()", function(log))
    for line in map(json.loads, _printed("standby", "--days", 2, "--fail", "relay=2", "--json")):
        yield from keys(f"aed standby --json: {line['event']}", line)

    # One label is wrong, so that there is a miss. The labels serve as the predictions too.
    labels = folder / "labels.csv"
    rows = (f"{log.name},0,6,{rhythm},shock" for rhythm in ("VF", "NSR"))
    labels.write_text("\n".join(("record,start_s,end_s,class,advice", *rows)), encoding="utf-8")
    for command, *arguments in (
        ("score", labels, "--predictions", labels),
        ("verify", "--only", "Delivered energy"),
    ):
        (line,) = _printed(command, *arguments, "--json")
        yield from keys(f"aed {command} --json: ", json.loads(line))


def surface():
    with tempfile.TemporaryDirectory() as folder:
        settings = (f"setting {name}" for name in Settings().as_dict())
        return {*options(), *functions(), *settings, *results(Path(folder))}


if __name__ == "__main__":
    print("\n".join(sorted(surface())))
