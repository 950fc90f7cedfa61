"""Holds each language to the monitor's rules, and to the pace of English.

Prompts take longer in some languages. No shipped language may delay the first shock by over 1.5 s.
The language "own" here is as slow as is accepted: no prompt could be any longer.
"""

from itertools import product
from math import inf

from aed.settings import Settings
from aed.ui.prompts import LONGEST_MS, PROMPTS
from aed_host._base import language
from aed_host._base.language.timing import timed
from aed_host._twin.scenario import Scenario
from aed_host._twin.twin import Twin
from tests.safety import rescues

TRANSLATIONS = [code for code in language.CODES if code != "en"]
CODES = (*TRANSLATIONS, language.OWN)
LATEST_S = 1.5  # a shipped language's first shock, after English's
_BOOT_MS, _GIVE_UP_S = 1400, 90

MODES = {
    "semi-automatic": {},
    "automatic": {"mode": "automatic"},
    "conventional": {"conventional": True},
    "conventional, automatic": {"conventional": True, "mode": "automatic"},
    "timed": {"timed_shock": True},
    "timed, automatic": {"timed_shock": True, "mode": "automatic"},
}
_CPR = ({}, {"cpr_at_start": True}, {"cpr_at_start": True, "cpr": "piston"})
_PADS = [{"pads_at_s": at_s} for at_s in (0, 5, 12)]
_PATIENTS = ({}, {"events": [{"at_s": 0, "child_key": True}]})
STARTS = [
    (mode, cpr | pads | patient)
    for mode, cpr, pads, patient in product(MODES, _CPR, _PADS, _PATIENTS)
    if "cpr" in cpr or "timed_shock" not in MODES[mode]  # only a machine's stroke is timed
]


def slow_down():
    lengths_ms = dict.fromkeys(PROMPTS, LONGEST_MS)
    lengths_ms |= {"child_mode": 2500, "adult_mode": 2500, "stop_cpr": 1500, "shock_advised": 1500}
    language.put_in_force(timed(language.shipped("en"), lengths_ms, "the slowest"))


def first_shock_s(code, mode, start):
    """Infinite if the words took so long that a shock was given up."""
    scenario = Scenario(settings=Settings(MODES[mode] | {"language": code}), **start)
    events = Twin(scenario, boot_ms=_BOOT_MS).run(_GIVE_UP_S)
    for t_s, kind, data in events:
        if kind == "delivered":
            return t_s
        if data.get("id") == "shock_cancelled":
            break
    return inf


def lateness(mode, start):
    """How much later than in English the first shock comes, by language."""
    slow_down()
    english_s = first_shock_s("en", mode, start)
    return mode, {code: first_shock_s(code, mode, start) - english_s for code in CODES}


def judge(code, seed):
    slow_down()
    trial = rescues.play(seed, settings={"language": code})
    for rule, t_s in trial.monitor.violations.items():
        print(f"in {code}, seed {seed} broke the rule '{rule}' at {t_s} s", flush=True)
    return code, len(trial.monitor.discharges_ms), len(trial.monitor.violations)


def report(late, judged):
    """True if no shipped language was too late, no shock was given up, and no rule was broken."""

    def row(label, cells):
        print(f"{label:28}", *(f"{cell:>8}" for cell in cells))

    row("First shock, most s later", (*TRANSLATIONS, "slowest"))
    for mode in MODES:
        most_s = (max(each[code] for name, each in late if name == mode) for code in CODES)
        row(f"  {mode}", (f"{each:.1f}" for each in most_s))
    results = [[counts for name, *counts in judged if name == code] for code in CODES]
    row("Random rescues", map(len, results))
    row("  shocks", (sum(shocks for shocks, _ in each) for each in results))
    row("  violations", (sum(broken for _, broken in each) for each in results))
    in_time = all(each[code] <= LATEST_S for _, each in late for code in TRANSLATIONS)
    shocked = all(each[language.OWN] < inf for _, each in late)
    return in_time and shocked and not any(broken for *_, broken in judged)
