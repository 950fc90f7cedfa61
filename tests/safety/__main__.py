"""The evidence behind docs/safety.md. `make safety` runs all of it.

Example: python -m tests.safety --part rescues --rescues 500
"""

import argparse
import os
import subprocess
import sys
from functools import partial
from itertools import product
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from joblib import Parallel, delayed
from rich.console import Console
from rich.progress import track

from tests.safety import arrivals, explore, hands_on, holter, languages, mutate, rescues, sweep

ROOT = Path(__file__).parent.parent.parent
DATA = os.environ.get("AED_DATA") or ROOT.parent / "shared" / "data"


def _pytest(*arguments):
    return not subprocess.run(
        [sys.executable, "-m", "pytest", "-q", *arguments], cwd=ROOT
    ).returncode


def _on_all_cores(function, cases, options):
    results = Parallel(options.jobs, return_as="generator")(delayed(function)(*c) for c in cases)
    return list(track(results, "", len(cases), console=Console(stderr=True), transient=True))


def coverage(options):
    """Every branch of therapy/ is taken by its tests."""
    return _pytest(
        "tests/firmware/therapy", "tests/firmware/test_device.py", "tests/firmware/ui",
        "-n", "auto", "--cov=aed.therapy", "--cov-branch", "--cov-report=term-missing",
        "--cov-fail-under=100",
    )  # fmt: skip


def storage(options):
    """Power cuts, parsers and the stored formats."""
    return _pytest(
        "tests/firmware/record",
        "tests/boards/test_flash_store.py",
        "tests/host/recordings",
        "tests/firmware/link",
        "tests/compatibility",
    )


def states(options):
    """Every reachable state of the gate."""
    return explore.report()


def mutants(options):
    """Mutation testing of the gate, its fault finder, the advisor and the touch guard."""
    return mutate.report(_on_all_cores(mutate.judge, list(mutate.mutants()), options))


def random_rescues(options):
    """Random rescues with faults, under the monitor."""
    seeds = range(options.first_seed, options.first_seed + options.rescues)
    cases = [(seed, options.front_end or "adc") for seed in seeds]
    return rescues.report(_on_all_cores(rescues.judge, cases, options))


def swept(options):
    """Each mishap at every 100 ms, in each mode."""
    judge = partial(sweep.judge, front_end=options.front_end or "adc")
    cases = [case for case in sweep.cases() if case[1] in (options.mishap or sweep.MISHAPS)]
    return sweep.report(_on_all_cores(judge, cases, options))


def in_a_test(options):
    """A patient or a press at every step of each self-test in standby, with each front end."""
    cases = list(product(arrivals.WAYS, ("adc", "max30001")))
    return arrivals.report(_on_all_cores(arrivals.judge, cases, options))


def hands(options):
    """Rescuers who never stop, and rescuers who touch the patient just before the pulse."""
    cases = [(number, options.front_end or "max30001") for number in range(hands_on.DRAWS)]
    return hands_on.report(_on_all_cores(hands_on.judge, cases, options))


def spoken(options):
    """The first shock in each language, and random rescues: a twentieth of --rescues in each."""
    late = _on_all_cores(languages.lateness, languages.STARTS, options)
    seeds = range(options.first_seed, options.first_seed + 1 + (options.rescues - 1) // 20)
    cases = [(code, seed) for code in languages.CODES for seed in seeds]
    return languages.report(late, _on_all_cores(languages.judge, cases, options))


def mitdb(options):
    """False advice on mitdb, and the charges made on suspicion."""
    data = options.data.resolve()
    if not (holter.records(data) and (data / "segments.csv").exists()):
        print(f"Skipped: no mitdb in {data}. Make the folder with `aed data`, and give --data.")
        return True
    cases = [(data, record, cpr) for record in holter.records(data) for cpr in holter.CONDITIONS]
    return holter.report(data, _on_all_cores(holter.judge, cases, options))


PARTS = {
    "coverage": coverage, "storage": storage, "states": states, "mutants": mutants,
    "sweep": swept, "arrivals": in_a_test, "hands_on": hands, "rescues": random_rescues,
    "mitdb": mitdb, "languages": spoken,
}  # fmt: skip


def _at_least(least):
    def number(text):
        if int(text) < least:
            raise argparse.ArgumentTypeError(f"it must be {least} or more")
        return int(text)

    return number


def main():
    parser = argparse.ArgumentParser("python -m tests.safety", description=__doc__)
    parser.add_argument("--part", action="append", choices=PARTS, help="only this; may be repeated")
    parser.add_argument("--rescues", type=_at_least(1), default=2000, help="how many")
    parser.add_argument("--first-seed", type=_at_least(0), default=0)
    parser.add_argument(
        "--front-end", choices=("adc", "max30001"),
        help="of the twin; if not given, adc for sweep and rescues, and max30001 for hands_on",
    )  # fmt: skip
    parser.add_argument(
        "--mishap", action="append", choices=sweep.MISHAPS, help="sweep only this; may be repeated"
    )
    parser.add_argument("--tell", type=_at_least(0), metavar="SEED", help="print that one rescue")
    parser.add_argument(
        "--tell-swept", nargs=3, metavar=("MODE", "MISHAP", "MS"), help="print one of the sweep"
    )
    parser.add_argument("--data", type=Path, default=DATA, help="the data folder")
    parser.add_argument(
        "--jobs", type=_at_least(1), default=-1, help="processes; all cores if not given"
    )
    options = parser.parse_args()
    if options.tell is not None:
        return rescues.tell(options.tell, options.front_end or "adc")
    if options.tell_swept:
        mode, name, at_ms = options.tell_swept
        if (mode, name) not in sweep.cases() or not at_ms.isdigit():
            parser.error(f"give one of {list(sweep.MODES)}, one of {list(sweep.MISHAPS)}, and ms")
        return sweep.tell(mode, name, int(at_ms), options.front_end or "adc")
    failed = []
    for name in options.part or PARTS:
        print(f"\n== {name}: {PARTS[name].__doc__}", flush=True)
        if not PARTS[name](options):
            failed.append(name)
    return f"\nFailed: {', '.join(failed)}" if failed else print("\nPassed.")


if __name__ == "__main__":
    sys.exit(main())
