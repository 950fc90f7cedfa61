"""Which of a file's channels is the ECG, and in what unit: the one decision, for every format.

A name beats a unit. Whatever is guessed, passed over or of an unlikely size gets a note.
"""

from dataclasses import replace
from functools import cache

import numpy as np

from aed_host._base.errors import InputError
from aed_host._recordings import names
from aed_host._recordings.channel import Channel
from aed_host._recordings.contents import Contents, Hints
from aed_host._recordings.leads import choose_leads
from aed_host._recordings.names import MILLIVOLTS, letters, plain
from aed_host._recordings.recording import THIS_FIRMWARE, Recording

# No heart gives more, and no amplifier's noise is less. A usual ECG is a thousand times from each.
_LARGEST_MV, _SMALLEST_MV = 50, 0.01
_GLIMPSES, _GLIMPSE_S = 12, 5
_MOST_LISTED, _LONGEST_NAME = 12, 20


def recording(contents: Contents, hints: Hints) -> Recording:
    channels = [
        each if each.name else replace(each, name=f"channel {number}")
        for number, each in enumerate(contents.channels, 1)
    ]
    contents, notes = replace(contents, channels=channels), [*contents.warnings]
    glimpses = cache(lambda at: _glimpses(channels[at]))
    ranked = [_named(channels, hints.lead)] if hints.lead else _candidates(contents)
    first = next((at for at in ranked if not _blank(glimpses(at))), ranked[0])
    for at in ranked[: ranked.index(first) + 1]:
        if cause := _blank(glimpses(at)):
            instead = "" if at == first else f", so {channels[first].name} is analysed"
            notes.append(f"{channels[at].name} {cause}{instead}")
    factor = _millivolts(channels[first], hints, first=True)
    notes += [] if hints.lead else _guesses(channels, first)
    notes += [doubt] if (doubt := channels[first].doubt) and hints.gain is None else []
    notes += size_notes(channels[first].scaled(factor))

    leads = {first: channels[first].scaled(factor, "mV")}
    for at, channel in enumerate(channels):
        if at != first and _goes_with(channel, channels[first], contents):
            leads[at] = channel.scaled(_millivolts(channel, hints, first=False), "mV")
    sound = [lead for at, lead in leads.items() if at == first or not _blank(glimpses(at))]
    matrix, directions = choose_leads([lead.name for lead in sound])
    mixed = [_mixed(sound, weights, row) for row, weights in enumerate(matrix)]
    analysed = [lead.without(contents.origin.pads_off_s) for lead in mixed]
    roles = _roles(channels, first, notes)
    scaled = {role: channels[at].scaled(by) for role, (at, by) in roles.items()}
    co2_mmhg = scaled.pop("co2_mmhg", None)

    result = Recording.from_channels(analysed, scaled, directions)
    result = result.with_shocks(contents.origin.shocks_s)
    result.origin, result.files, result.co2_mmhg = contents.origin, contents.files, co2_mmhg
    if "accel_g" in roles and plain(channels[roles["accel_g"][0]].unit) == names.ESTIMATED_G:
        result.measures_depth = False
        notes.append("its acceleration has no stated scale, so no depth is worked out from it")
    taken = {roles[role][0] for role in scaled}
    result.others = [
        leads.get(at, channel)
        for at, channel in enumerate(channels)
        if at not in taken and not any(lead is leads.get(at) for lead in mixed)
    ]
    result.warnings = notes
    return result


def _candidates(contents: Contents) -> list[int]:
    """The channels that may be the ECG, best first."""
    channels = contents.channels
    kinds = [names.kind(channel.label) for channel in channels]
    leads = [at for at, kind in enumerate(kinds) if kind == "lead"]
    if leads:
        return sorted(leads, key=lambda at: not _is_voltage(channels[at]))
    unknown = [at for at, kind in enumerate(kinds) if kind == "unknown"]
    voltages = [at for at in unknown if _is_voltage(channels[at])]
    if len(voltages or unknown) == 1 or (voltages and contents.millivolts_are_leads):
        return voltages or unknown
    if unknown:
        raise InputError(f"cannot tell which is the ECG; choose with --lead: {_listed(channels)}")
    if not channels:
        raise InputError("it has no ECG channel, only times")
    raise InputError(f"it has no ECG channel; --lead takes one all the same: {_listed(channels)}")


def _named(channels: list[Channel], wanted: str) -> int:
    for at, each in enumerate(channels):
        if letters(wanted) in map(letters, (each.name, each.name + each.unit, *each.aliases)):
            return at
    if wanted.isdecimal() and 1 <= int(wanted) <= len(channels):
        return int(wanted) - 1
    raise InputError(f"it has no channel {wanted}, only {_listed(channels)}")


def _listed(channels: list[Channel]) -> str:
    """By the numbers that --lead takes."""
    entries = [
        f"{number}" if _is_unnamed(channel) else f"{number} ({channel.name[:_LONGEST_NAME]})"
        for number, channel in enumerate(channels, 1)
    ]
    if len(entries) > _MOST_LISTED:
        entries[_MOST_LISTED - 1 : -1] = ["..."]
    return ", ".join(entries)


def _is_unnamed(channel: Channel) -> bool:
    return channel.name.startswith("channel ") and channel.name[8:].isdecimal()


def _is_voltage(channel: Channel) -> bool:
    return plain(channel.unit) in MILLIVOLTS


def _glimpses(channel: Channel) -> list[np.ndarray]:
    """The samples of a few short stretches, spread over the whole channel."""
    if channel.fault:
        raise InputError(channel.fault)
    size = max(round(_GLIMPSE_S * channel.rate_hz), 1)
    starts = range(0, channel.length, max(size, -(-channel.length // _GLIMPSES)))
    read = (channel.read(start, min(start + size, channel.length)) for start in starts)
    return [kept for samples in read if len(kept := samples[np.isfinite(samples)])]


def _blank(glimpses: list[np.ndarray]) -> str:
    """Why the channel holds no waveform, if it holds none."""
    if not glimpses:
        return "has no samples, or next to none"
    values = len(np.unique(np.concatenate(glimpses)))
    return {1: "never changes", 2: "takes only two values, like a flag"}.get(values, "")


def _guesses(channels: list[Channel], first: int) -> list[str]:
    chosen = channels[first]
    if names.kind(chosen.label) == "lead":
        doubted = any(
            names.kind(each.label) == "unknown" and _is_voltage(each) for each in channels[:first]
        )
    else:
        doubted = len(channels) > 1 or not _is_unnamed(chosen)
    choice = f"; --lead chooses among {_listed(channels)}" if len(channels) > 1 else ""
    return [f"{chosen.name} is taken for the ECG{choice}"] if doubted else []


def _millivolts(channel: Channel, hints: Hints, *, first: bool) -> float:
    if hints.gain is not None:
        return channel.counts / hints.gain
    stated = MILLIVOLTS.get(plain(channel.unit))
    given = MILLIVOLTS[plain(hints.units)] if hints.units else None
    if first and stated and given and stated != given:
        raise InputError(
            f"it gives {channel.name} in {channel.unit}, but --units says {hints.units}; "
            f"if the file is wrong, give --gain {channel.counts / given:g} instead"
        )
    factor = stated or given
    if factor is None:
        cause = f"is in {channel.unit}, which is no voltage" if channel.unit else "has no unit"
        raise InputError(
            f"{channel.name} {cause}; give --units V, mV or uV, or --gain in counts per mV"
        )
    return factor


def size_notes(ecg_mv: Channel) -> list[str]:
    glimpses = _glimpses(ecg_mv)
    spans_mv = [np.ptp(np.quantile(each, (0.01, 0.99))) for each in glimpses]
    if spans_mv and np.quantile(spans_mv, 0.75) > _LARGEST_MV:
        return [f"the ECG spans over {_LARGEST_MV} mV; is its unit right?"]
    if 0 < max(spans_mv, default=0) < _SMALLEST_MV:
        return [
            f"the ECG spans only {max(spans_mv):.2g} mV, about 1000 times too small; "
            "is its unit right?"
        ]
    # In white noise the steps from sample to sample are 1.4 times the size; in an ECG, far less.
    if glimpses and all(np.std(np.ediff1d(each, 0)) > 1.25 * each.std() > 0.1 for each in glimpses):
        return [
            "the ECG looks like noise, or like the digits after a decimal comma; is it the ECG?"
        ]
    return []


def _goes_with(channel: Channel, first: Channel, contents: Contents) -> bool:
    """Whether it is a further lead of the same ECG."""
    kind = names.kind(channel.label)
    unnamed_lead = contents.millivolts_are_leads and plain(channel.unit) == "mv"
    return (
        (kind == "lead" or (kind == "unknown" and unnamed_lead))
        and (_is_voltage(channel) or channel.unit == first.unit)
        and channel.rate_hz == first.rate_hz
        and not channel.fault
        and not contents.one_lead
        and contents.origin.device in ("", THIS_FIRMWARE)
    )


def _roles(channels: list[Channel], first: int, notes: list[str]) -> dict[str, tuple[int, float]]:
    """For each role: its channel, and the factor that gives the firmware's unit."""
    roles: dict[str, tuple[int, float]] = {}
    for at, channel in enumerate(channels):
        role = names.role(channel.name)
        if role is None or role in roles or at == first:
            continue
        if channel.fault and role != "co2_mmhg":
            raise InputError(channel.fault)
        # Only the shape of an impedance is used, so any unit will do.
        any_unit = 1.0 if role == "impedance_ohm" else None
        factor = names.ROLES[role][1].get(plain(channel.unit), any_unit)
        if factor is None:
            cause = f"its unit, {channel.unit}, is not known" if channel.unit else "it has no unit"
            notes.append(f"{channel.name} is left out: {cause}")
        elif not channel.fault:
            roles[role] = (at, factor)
    return roles


def _mixed(leads: list[Channel], weights: np.ndarray, row: int) -> Channel:
    used = [(lead, weight) for lead, weight in zip(leads, weights, strict=True) if weight]
    if len(used) == 1 and used[0][1] == 1:
        return used[0][0]

    def read(start: int, stop: int) -> np.ndarray:
        return np.sum([weight * lead.read(start, stop) for lead, weight in used], axis=0)

    # Derived leads follow the first, in the order of the axes.
    return replace(leads[0], name="V" + "XYZ"[row - 1], read=read, rails=None)
