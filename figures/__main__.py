"""Measures everything in docs/results.md, and writes its tables and the README's.

It takes about two hours on two cores. Each result is kept in build/figures/ until the code that it
rests on changes, so a run that was stopped goes on where it stopped. Delete that folder to measure
everything again. AED_DATA names the recordings, and AED_UF2 and AED_UF2_PICO2 the images.
"""

import argparse
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import chain
from pathlib import Path

from aed_host._base.errors import InputError
from aed_host._base.model import INSTALLED
from aed_host._base.paths import cache_folder
from figures import pages
from figures.measurements import MEASUREMENTS, Measurement
from figures.running import Runner

ROOT = Path(__file__).parent.parent
# What stands for an input in a command: the variable that names it, and where it is otherwise.
_INPUTS = {
    "DATA": ("AED_DATA", ROOT.parent / "shared" / "data"),
    "PICO": ("AED_UF2", cache_folder() / "RPI_PICO.uf2"),
    "PICO2": ("AED_UF2_PICO2", cache_folder() / "RPI_PICO2.uf2"),
}


def _inputs(wanted: list[Measurement]) -> dict[str, Path]:
    found = {}
    for word, (variable, usual) in _INPUTS.items():
        found[word] = Path(os.environ.get(variable) or usual).absolute()
        if not found[word].exists() and any(word in each.command.split() for each in wanted):
            raise InputError(f"there is no {found[word]}: set {variable} (docs/developing.md)")
    return found


def _measure(runner: Runner, wanted: list[Measurement]) -> list[str]:
    """One after another. It goes on after a failure, and returns a line for each."""
    failures = []
    for measurement in wanted:
        if runner.kept(measurement) is None:
            print(f"{measurement.name}: python -m {measurement.command}", flush=True)
            try:
                runner.run(measurement)
            except InputError as error:
                failures.append(str(error))
    return failures


def _commit() -> str:
    def git(*arguments: str) -> str:
        return subprocess.check_output(("git", *arguments), cwd=ROOT, text=True).strip()

    sources = {source for each in MEASUREMENTS for source in each.sources}
    if git("status", "--porcelain", "--", *sources):
        raise InputError("the results are kept, but the pages name a commit: commit the code first")
    return git("rev-parse", "--short", "HEAD")


def make(only: list[str]) -> None:
    wanted = [each for each in MEASUREMENTS if each.name in only or not only]
    runner = Runner(ROOT, _inputs(wanted))
    # Those that use one core run beside the others, which leave cores idle as they start and end.
    queues = [[each for each in wanted if each.on_all_cores == kind] for kind in (True, False)]
    with ThreadPoolExecutor(len(queues)) as pool:
        failures = [*chain(*pool.map(partial(_measure, runner), queues))]
    if failures:
        raise InputError("; ".join(failures))
    if only:
        return
    results = {each.name: runner.kept(each) for each in MEASUREMENTS}
    if None in results.values():
        raise InputError("the code changed during the run: run it again")
    pages.write(ROOT, results | {"commit": _commit(), "model": INSTALLED.hash})
    print(f"Wrote {', '.join(pages.PAGES)} and {pages.FIGURES}")


def main() -> None:
    parser = argparse.ArgumentParser("python -m figures", description=__doc__)
    parser.add_argument(
        "--only", action="append", default=[], choices=[each.name for each in MEASUREMENTS],
        metavar="NAME", help="measure only this, and write no page; may be repeated: %(choices)s",
    )  # fmt: skip
    try:
        make(parser.parse_args().only)
    except InputError as error:
        sys.exit(f"figures: {error}")
    except KeyboardInterrupt:
        sys.exit("figures: stopped; the results so far are kept")


if __name__ == "__main__":
    main()
