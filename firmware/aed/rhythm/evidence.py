"""Adds up the scores of the windows so far, as the forward pass of a hidden Markov model.

The heart is in one of four states, and seldom changes from one to another. Each second:

1. A small share of each state's probability moves to the other states.
2. Each probability is multiplied by the exponential of the state's score for the newest window,
   times a weight. The weight is below 1 because the windows overlap.
3. The probabilities are scaled to sum to 1.

    state       score under compressions      score with hands off
    shockable   the log-odds of VF or VT      the log-odds of VF or VT
    buried      0                             the same, and it joins `shockable`
    organised   the log-odds of QRS           0, or -9 for asystole
    flat        0                             0 for asystole, or -9

`buried` is VF or VT that compressions hide, for the filter can remove a VT that keeps step with
them. Under compressions it looks just like `flat`, and only hands-off ECG tells the two apart. So a
flat trace under compressions is by itself no evidence of asystole.
"""

from math import exp, log

from aed.compat import const

_SHOCKABLE = const(0)
_BURIED = const(1)
_ORGANISED = const(2)
_FLAT = const(3)

# No one window counts for more than these log-odds.
LOG_ODDS_MAX = 9.0
# The chance, each second, of a change to a given other state.
_CHANGE = 0.002
# Windows overlap and share their errors, so each counts for only a part of its log-odds.
_WEIGHT_UNDER_CPR = 0.15
_WEIGHT_OF_A_CLEAN_SECOND = 0.1


class Evidence:
    def __init__(self) -> None:
        self.forget()

    def forget(self) -> None:
        """Make all four states equally likely again."""
        self._chances = [0.25] * 4

    def add_under_cpr(self, shockable: float, organised: float) -> None:
        self._step((shockable, 0, organised, 0), _WEIGHT_UNDER_CPR)

    def add_clean(self, shockable: float, flat: bool, clean_s: int) -> None:
        organised = -LOG_ODDS_MAX if flat else 0
        scores = (shockable, shockable, organised, -LOG_ODDS_MAX - organised)
        self._step(scores, _WEIGHT_OF_A_CLEAN_SECOND * clean_s)
        chances = self._chances
        chances[_SHOCKABLE] += chances[_BURIED]
        chances[_BURIED] = 0.0

    def for_shock(self) -> float:
        """The log-odds of VF or VT that can be seen."""
        return _log_odds(self._chances[_SHOCKABLE])

    def against_shock(self, flat: bool) -> float:
        """The log-odds of an organised rhythm or, if the trace is `flat`, of that or asystole."""
        return _log_odds(self._chances[_ORGANISED] + flat * self._chances[_FLAT])

    def _step(self, scores: tuple[float, ...], weight: float) -> None:
        chances = self._chances
        # VF begins coarse, so a flat line does not turn straight into VF that is buried.
        quiet = chances[_BURIED] + chances[_FLAT]
        for state, score in enumerate(scores):
            sources = 1 - (quiet if state in (_BURIED, _FLAT) else chances[state])
            exits = 2 if state in (_BURIED, _FLAT) else 3
            chances[state] += _CHANGE * (sources - exits * chances[state])
            chances[state] *= exp(weight * score)
        total = sum(chances)
        self._chances = [chance / total for chance in chances]


def _log_odds(chance: float) -> float:
    return log((chance + 1e-5) / (1 + 1e-5 - chance))
