"""Draws the firmware's two state machines for the manual."""

from collections import defaultdict

from aed.therapy import readiness, table

_ANY = 6  # a row for more states than this is for all but its own


def _diagram(first, transitions):
    labels = defaultdict(list)
    for states, when, state, *_ in transitions:
        for origin in ["any"] if len(states) > _ANY else states:
            labels[origin, state].append(when)
    arrows = [f"    {a} --> {b}: {'<br>'.join(whens)}" for (a, b), whens in labels.items()]
    return "\n".join(["```mermaid", "stateDiagram-v2", f"    [*] --> {first}", *arrows, "```"])


def rescue_diagram():
    return _diagram("self_test", table.TABLE)


def standby_diagram():
    return _diagram("awake", readiness.TABLE)
