"""Everything the device says, in one table.

A track number names a file on users' sound cards, so it is never changed or reused. Only the host
needs the spoken words: behind `__debug__`, mpy-cross leaves them out of what goes on the board.
"""

from aed.compat import const

COACHING = const(0)  # spoken only at once, and gives way to any other prompt
NOTICE = const(1)  # waits for a quiet moment, and is repeated if an instruction cuts in
STEP = const(2)  # an instruction: spoken in its turn, and whole while it is true
URGENT = const(3)  # the same, after a chirp

# id: (track, priority, milliseconds of speech, screen text, spoken text)
PROMPTS = {
    "self_test_ok": (1, STEP, 800, "Self-test passed", __debug__ and "Unit ready."),
    "attach_pads": (2, STEP, 1900, "Attach pads",
        __debug__ and "Attach the pads to the bare chest."),
    "check_pads": (3, URGENT, 2500, "Check pads",
        __debug__ and "Check the pads. Press them on firmly."),
    "analysing": (4, URGENT, 2500, "Analysing: do not touch",
        __debug__ and "Analysing. Do not touch the patient."),
    "motion": (5, URGENT, 2900, "Motion: do not touch",
        __debug__ and "Motion detected. Do not touch the patient."),
    "shock_advised": (6, URGENT, 1100, "Shock advised", __debug__ and "Shock advised."),
    "no_shock": (7, URGENT, 1300, "No shock advised", __debug__ and "No shock advised."),
    "charging": (8, STEP, 700, "Charging", __debug__ and "Charging."),
    "charging_continue_cpr": (9, STEP, 2200, "Charging: continue CPR",
        __debug__ and "Charging. Continue CPR."),
    "stop_cpr": (10, URGENT, 1100, "Stop CPR", __debug__ and "Stop CPR."),
    "stand_clear": (11, URGENT, 900, "Stand clear", __debug__ and "Stand clear."),
    "press_shock": (12, URGENT, 2400, "Stand clear: press shock",
        __debug__ and "Stand clear. Press the shock button."),
    "automatic_shock": (13, URGENT, 2000, "Stand clear: shock coming",
        __debug__ and "Stand clear. Shock coming."),
    "timed_shock": (14, URGENT, 2400, "Clear: machine stays on",
        __debug__ and "Stand clear. Leave the machine running."),
    "shock_delivered": (15, URGENT, 900, "Shock delivered", __debug__ and "Shock delivered."),
    "shock_cancelled": (16, URGENT, 1000, "Shock cancelled", __debug__ and "Shock cancelled."),
    "rhythm_changed": (17, URGENT, 1400, "Rhythm changed", __debug__ and "The rhythm has changed."),
    "start_cpr": (18, STEP, 1100, "Start CPR", __debug__ and "Start CPR."),
    "continue_cpr": (19, STEP, 1300, "Continue CPR", __debug__ and "Continue CPR."),
    "resume_cpr": (20, STEP, 1200, "Resume CPR", __debug__ and "Resume CPR."),
    "inconclusive": (21, STEP, 1000, "Rhythm unclear", __debug__ and "Rhythm unclear."),
    "check_pulse": (22, STEP, 1000, "Check for a pulse", __debug__ and "Check for a pulse."),
    "battery_low": (23, NOTICE, 800, "Battery low", __debug__ and "Battery low."),
    "fault": (24, URGENT, 2500, "Fault: cannot shock",
        __debug__ and "Device fault. No shock is possible."),
    "child_mode": (25, STEP, 900, "Child mode", __debug__ and "Child mode."),
    "manual_mode": (26, NOTICE, 900, "Manual mode", __debug__ and "Manual mode."),
    "aed_mode": (27, NOTICE, 900, "AED mode", __debug__ and "A E D mode."),
    "confirm_not_shockable": (28, URGENT, 3300, "No VF, no sync: confirm?",
        __debug__ and "Not shockable. The shock is not synchronised. Confirm?"),
    "confirm_shockable": (29, URGENT, 2500, "Looks shockable: confirm?",
        __debug__ and "The rhythm looks shockable. Confirm?"),
    "offer_disarm": (30, URGENT, 2000, "QRS seen: disarm?",
        __debug__ and "Organised rhythm. Disarm?"),
    "shock_held": (31, URGENT, 2100, "Shock held: CPR first",
        __debug__ and "Shock held. CPR first."),
    "pairing": (32, NOTICE, 1900, "Pairing", __debug__ and "Press the pair button on the machine."),
    "paired": (33, NOTICE, 1600, "Machine paired", __debug__ and "Compression machine paired."),
    "link_lost": (34, NOTICE, 1500, "Machine link lost", __debug__ and "Link to the machine lost."),
    "harder": (35, COACHING, 800, "Push harder", __debug__ and "Push harder."),
    "softer": (36, COACHING, 900, "Push softer", __debug__ and "Push softer."),
    "faster": (37, COACHING, 900, "Push faster", __debug__ and "Push faster."),
    "slower": (38, COACHING, 800, "Push slower", __debug__ and "Push slower."),
    "sharper": (39, COACHING, 1100, "Push more sharply", __debug__ and "Push more sharply."),
    "release_fully": (40, COACHING, 800, "Release fully", __debug__ and "Release fully."),
    "good_compressions": (41, COACHING, 1200, "Good compressions",
        __debug__ and "Good compressions."),
    "improve_compressions": (42, COACHING, 1400, "Improve compressions",
        __debug__ and "Improve compressions."),
    "breathe": (43, STEP, 1000, "Give two breaths", __debug__ and "Give two breaths."),
    "firm_cpr": (44, STEP, 1500, "Give firm CPR", __debug__ and "Give firm compressions."),
    "gradual_cpr": (45, STEP, 1900, "Build up CPR gradually",
        __debug__ and "Build up compressions gradually."),
    "call_for_help": (46, STEP, 1150, "Call for help", __debug__ and "Call emergency services."),
    "cpr_if_needed": (47, STEP, 2400, "Not breathing? Start CPR",
        __debug__ and "If not breathing normally, start CPR."),
    "adult_mode": (48, STEP, 900, "Adult mode", __debug__ and "Adult mode."),
    "resumed": (49, NOTICE, 1000, "Rescue resumed", __debug__ and "Rescue resumed."),
    "not_synchronised": (50, NOTICE, 1600, "Shocks not synchronised",
        __debug__ and "Shocks are not synchronised."),
    "pairing_failed": (51, NOTICE, 1000, "Pairing failed", __debug__ and "Pairing failed."),
    "link_mismatch": (52, NOTICE, 1900, "Machine not felt",
        __debug__ and "The machine is not felt on this patient."),
    "chance_low": (53, STEP, 1100, "Chance: low", __debug__ and "Chance low."),
    "chance_medium": (54, STEP, 1100, "Chance: medium", __debug__ and "Chance medium."),
    "chance_high": (55, STEP, 1100, "Chance: high", __debug__ and "Chance high."),
    "child_pads": (56, STEP, 2700, "One on chest, one on back",
        __debug__ and "Put one pad on the chest, and one on the back."),
    "safe_to_touch": (57, NOTICE, 1700, "Safe to touch",
        __debug__ and "It is safe to touch the patient."),
}  # fmt: skip


# The firmware reads the table only through these, so that a Pico can be given it packed.


def track(prompt: str) -> int:
    return PROMPTS[prompt][0]


def priority(prompt: str) -> int:
    return PROMPTS[prompt][1]


def speech_ms(prompt: str) -> int:
    return PROMPTS[prompt][2]


def screen_text(prompt: str) -> str:
    return PROMPTS[prompt][3]
