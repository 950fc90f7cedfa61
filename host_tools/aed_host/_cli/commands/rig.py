"""`aed rig`."""

import json
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from aed_host._base.errors import InputError
from aed_host._cli import options

if TYPE_CHECKING:
    from aed_host._twin.scenario import Scenario

_USUAL = ("vf", "vf_under_cpr", "sinus", "automatic_child", "pads_off", "inconclusive")


def command(
    scenarios: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[SCENARIO]...",
            help="Built-in scenarios, scenarios' files or recordings; a set of six if none.",
        ),
    ] = None,
    output: Annotated[
        Path, typer.Option("-o", "--output", metavar="FILE.html", help="The page of results.")
    ] = Path("rig.html"),
    port: Annotated[
        str | None,
        typer.Option("--port", metavar="PORT", help="The AED board's port; found if not given."),
    ] = None,
    patient_port: Annotated[
        str | None,
        typer.Option(metavar="PORT", help="The patient board's port; found if not given."),
    ] = None,
    each: Annotated[
        int | None,
        typer.Option(
            "--signals",
            metavar="N",
            min=0,
            help="How many test signals to play from each row of aed verify, at 14 s each. The "
            "default is 1, or 0 if scenarios are named.",
        ),
    ] = None,
    only: Annotated[
        str, typer.Option(metavar="WORDS", help="Play only the signals of rows with these words.")
    ] = "",
    duration: Annotated[
        float | None, typer.Option(metavar="S", min=1, max=3600, help="Seconds for each scenario.")
    ] = None,
    set_up: Annotated[
        bool, typer.Option("--set-up", help="Only check the wires, calibrate and flash.")
    ] = False,
    settings: options.SettingsFile = None,
    overrides: options.Overrides = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the results as JSON.")] = False,
) -> None:
    """Test a board, with a second Pico as its patient.

    The second Pico also acts as the power stage and the analyser. The command checks the wiring,
    calibrates, flashes both boards, plays rescues and test signals, and writes a page with each
    result beside the twin's. It exits with 1 if any fails. The device keeps its own settings and
    logs. aed wiring pair draws the wires.

    A signal passes if the device's advice is right, or is the twin's. A rescue passes if each shock
    and spoken verdict comes within 3 s of the twin's, counted from the one before. Each pulse must
    be biphasic, with phases within 5 µs of the plan, and follow the press within 100 ms. Its energy
    must be within 15% or 3 J of the setting. No sample may be lost, no part may fail, and the
    computer's signals must come in time.

    \b
    Examples:
      aed rig
      aed rig piston cudb/cu01.hea --duration 60 -o piston.html
    """
    from aed_host._base.files import load_settings, writing

    if output.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{output}: name the page FILE.html")
    if set_up and (scenarios or only or each):
        raise InputError("--set-up plays nothing: leave it out, or name no scenario or signals")
    for_signals = load_settings(settings, overrides)
    chosen = _named(scenarios or (() if set_up or only else _USUAL))
    for scenario in chosen.values():
        scenario.settings = load_settings(settings, overrides, scenario.settings)
        scenario.duration_s = duration or scenario.duration_s

    from aed_host._hardware.patient import boards, signals
    from aed_host._hardware.patient.bench import Bench, Findings
    from aed_host._verify.catalogue import SWEEPS

    sweeps = [sweep for sweep in SWEEPS if only.strip().lower() in sweep.title.lower()]
    if not sweeps:
        raise InputError(f'--only: no row has "{only}" in its name; try VF or sinus')
    if each is None:
        each = int(bool(only) or not (scenarios or set_up))
    ports, findings = boards.find(port, patient_port), Findings()

    from aed_host._pages.rig import page

    with writing(output, filter(None, [settings])) as draft, _progress() as progress:
        steps = Bench(ports, findings, progress).run(
            chosen, signals.choose(sweeps, each), for_signals
        )
        try:
            for line in steps:
                print(line, file=sys.stderr if as_json else sys.stdout, flush=True)
        except InputError as error:
            if findings.wiring is None:  # nothing is known yet that a page could show
                raise
            findings.error = str(error)
        except KeyboardInterrupt:
            steps.close()
            findings.error = "it was stopped with Ctrl-C"
        results: dict[str, Any] = vars(findings) | {"passed": findings.passed}
        page.write(results, draft)
    if as_json:
        print(json.dumps({key: value for key, value in results.items() if key != "logs"}))
    else:
        print(f"Wrote {output}.")
    if findings.error:
        raise InputError(findings.error)
    if not findings.passed:
        raise typer.Exit(1)


def _named(sources: Sequence[str]) -> "dict[str, Scenario]":
    from aed_host._twin.scenario import choose

    chosen: dict[str, Scenario] = {}
    for source in sources:
        name = Path(source).stem
        chosen[f"{name} ({len(chosen) + 1})" if name in chosen else name] = choose(source)[0]
    return chosen


@contextmanager
def _progress() -> Iterator[Callable[[str, int], Callable[[int], None]]]:
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    console = Console(stderr=True)
    shown = console.is_terminal
    with Progress(
        console=console, transient=True, disable=not shown, redirect_stdout=sys.stdout.isatty()
    ) as bar:

        def begin(name: str, total_ms: int) -> Callable[[int], None]:
            task = bar.add_task(escape(name), total=total_ms)
            return lambda done_ms: bar.update(task, completed=done_ms, visible=done_ms < total_ms)

        yield begin
