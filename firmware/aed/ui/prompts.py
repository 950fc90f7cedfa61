"""Everything the device says, in one table. The words, and their lengths, are in languages/.

A track number names a file on users' sound cards, so it is never changed or reused.
"""

from aed.compat import const

COACHING = const(0)  # spoken only at once, and gives way to any other prompt
NOTICE = const(1)  # waits for a quiet moment, and is repeated if an instruction cuts in
STEP = const(2)  # an instruction: spoken in its turn, and whole while it is true
URGENT = const(3)  # the same, after a chirp

# An overdue call for CPR must be made within 4 s, and may have to wait for a prompt to end.
LONGEST_MS = const(3500)

# id: (track, priority)
PROMPTS = {
    "self_test_ok": (1, STEP),
    "attach_pads": (2, STEP),
    "check_pads": (3, URGENT),
    "analysing": (4, URGENT),
    "motion": (5, URGENT),
    "shock_advised": (6, URGENT),
    "no_shock": (7, URGENT),
    "charging": (8, STEP),
    "charging_continue_cpr": (9, STEP),
    "stop_cpr": (10, URGENT),
    "stand_clear": (11, URGENT),
    "press_shock": (12, URGENT),
    "automatic_shock": (13, URGENT),
    "timed_shock": (14, URGENT),
    "shock_delivered": (15, URGENT),
    "shock_cancelled": (16, URGENT),
    "rhythm_changed": (17, URGENT),
    "start_cpr": (18, STEP),
    "continue_cpr": (19, STEP),
    "resume_cpr": (20, STEP),
    "inconclusive": (21, STEP),
    "check_pulse": (22, STEP),
    "battery_low": (23, NOTICE),
    "fault": (24, URGENT),
    "child_mode": (25, STEP),
    "manual_mode": (26, NOTICE),
    "aed_mode": (27, NOTICE),
    "confirm_not_shockable": (28, URGENT),
    "confirm_shockable": (29, URGENT),
    "offer_disarm": (30, URGENT),
    "shock_held": (31, URGENT),
    "pairing": (32, NOTICE),
    "paired": (33, NOTICE),
    "link_lost": (34, NOTICE),
    "harder": (35, COACHING),
    "softer": (36, COACHING),
    "faster": (37, COACHING),
    "slower": (38, COACHING),
    "sharper": (39, COACHING),
    "release_fully": (40, COACHING),
    "good_compressions": (41, COACHING),
    "improve_compressions": (42, COACHING),
    "breathe": (43, STEP),
    "firm_cpr": (44, STEP),
    "gradual_cpr": (45, STEP),
    "call_for_help": (46, STEP),
    "cpr_if_needed": (47, STEP),
    "adult_mode": (48, STEP),
    "resumed": (49, NOTICE),
    "not_synchronised": (50, NOTICE),
    "pairing_failed": (51, NOTICE),
    "link_mismatch": (52, NOTICE),
    "chance_low": (53, STEP),
    "chance_medium": (54, STEP),
    "chance_high": (55, STEP),
    "child_pads": (56, STEP),
    "safe_to_touch": (57, NOTICE),
}


# The firmware reads the table only through these, so that a Pico can be given it packed.


def track(prompt: str) -> int:
    return PROMPTS[prompt][0]


def priority(prompt: str) -> int:
    return PROMPTS[prompt][1]
