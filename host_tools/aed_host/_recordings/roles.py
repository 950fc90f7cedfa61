"""Which of a file's channels is the ECG, and in what unit. One rule serves every format.

1. A channel that is named as an ECG lead comes first, whatever the units of the others. Of several,
   the first is analysed. A further lead counts towards AMSA only if its name differs in nothing but
   which lead it is: "ECG 2" counts beside "ECG 1", but "ECG_Clean" does not beside "ECG_Raw".
2. A lead that has no samples, never changes or takes only two values is skipped.
3. With no such name, the only channel in volts is taken, or in WFDB the first.
4. A channel that is named as something else, such as "EEG" or "ECG Lead Off", needs --lead.

Each guess and each skipped lead gets a note. So does an ECG that spans over 50 mV or under 0.01 mV,
or looks like white noise, as judged from twelve stretches of 5 s.
"""

from dataclasses import replace

import numpy as np

from aed_host._base.errors import InputError
from aed_host._recordings import names, stillness
from aed_host._recordings.channel import Channel
from aed_host._recordings.contents import Contents, Hints
from aed_host._recordings.leads import choose_leads
from aed_host._recordings.names import MILLIVOLTS, letters, plain
from aed_host._recordings.recording import THIS_FIRMWARE, Recording, check_size
from aed_host._recordings.timing import agree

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
    first = _first(contents, hints, notes)
    contents = _at_rate(contents, channels[first].rate_hz, hints.rate, notes)
    channels, origin = contents.channels, contents.origin
    leads = _leads(contents, first, hints, notes)
    sound = [lead for at, lead in leads.items() if at == first or not _blank(lead)]
    matrix, directions = choose_leads([lead.name for lead in sound])
    mixed = [_mixed(sound, weights, row) for row, weights in enumerate(matrix)]
    roles = _roles(contents, first, notes)
    scaled = {role: channels[at].scaled(by) for role, (at, by) in roles.items()}
    co2_mmhg = scaled.pop("co2_mmhg", None)

    result = Recording.from_channels(mixed, scaled, directions)
    result = result.with_shocks(origin.shocks_s).with_pads_off(origin.pads_off_s)
    result.origin, result.files, result.co2_mmhg = origin, contents.files, co2_mmhg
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


def _first(contents: Contents, hints: Hints, notes: list[str]) -> int:
    """The channel that the rhythm is read from."""
    channels = contents.channels
    ranked = [_named(channels, hints.lead)] if hints.lead else _candidates(contents)
    if contents.separate and not all(_same_ecg(channels[at], channels[ranked[0]]) for at in ranked):
        raise InputError(f"it holds several ECGs; choose with --lead: {_listed(channels)}")
    first = next((at for at in ranked if not _blank(channels[at])), ranked[0])
    for at in ranked[: ranked.index(first) + 1]:
        if cause := _blank(channels[at]):
            instead = "" if at == first else f", so {channels[first].name} is analysed"
            notes.append(f"{channels[at].name} {cause}{instead}")
    notes += [] if hints.lead else _guesses(contents, first)
    return first


def _at_rate(
    contents: Contents, stated_hz: float, given_hz: float | None, notes: list[str]
) -> Contents:
    """--rate wins, except where recorded shocks and compressions would then be out of place."""
    if given_hz is None or given_hz == stated_hz:
        return contents
    origin = contents.origin
    if origin.device or origin.shocks_s or origin.strokes:
        return contents
    if not agree(stated_hz, given_hz):
        notes.append(f"it states {stated_hz:g} Hz, but is read at the {given_hz:g} Hz of --rate")
    events = [(t_s * stated_hz / given_hz, kind, data) for t_s, kind, data in origin.events()]
    return replace(
        contents,
        channels=[
            replace(each, rate_hz=each.rate_hz / stated_hz * given_hz) for each in contents.channels
        ],
        origin=replace(origin, events=events.copy),
    )


def _leads(contents: Contents, first: int, hints: Hints, notes: list[str]) -> dict[int, Channel]:
    """The ECG leads in mV: the first, and those that count towards AMSA beside it."""
    ecg = contents.channels[first]
    check_size(ecg)
    factor = _millivolts(ecg, hints, first=True)
    notes += [ecg.doubt] if ecg.doubt and hints.gain is None else []
    notes += size_notes(ecg.scaled(factor))
    leads = {first: ecg.scaled(factor, "mV").without(stillness.lost(ecg, factor, notes))}
    for at, channel in enumerate(contents.channels):
        if at == first or not _may_be_lead(channel, ecg, contents):
            continue
        if _same_ecg(channel, ecg):
            leads[at] = channel.scaled(_millivolts(channel, hints, first=False), "mV")
        else:
            notes.append(f"{channel.name} is passed over: it is no further lead beside {ecg.name}")
    return leads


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
    found = [
        at
        for at, each in enumerate(channels)
        if letters(wanted) in map(letters, (each.name, each.name + each.unit, *each.aliases))
    ]
    if found:  # a sheet's name stands for its ECG
        return min(found, key=lambda at: names.kind(channels[at].label) != "lead")
    if wanted.isdecimal() and 1 <= int(wanted) <= len(channels):
        return int(wanted) - 1
    raise InputError(f"it has no channel {wanted}, only {_listed(channels)}")


def _listed(channels: list[Channel]) -> str:
    """The channels' names for a message, with the numbers that --lead takes."""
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


def _blank(channel: Channel) -> str:
    """Why it holds no waveform, if it holds none."""
    glimpses = _glimpses(channel)
    if not glimpses:
        return "has no samples, or next to none"
    values = len(np.unique(np.concatenate(glimpses)))
    return {1: "never changes", 2: "takes only two values, like a flag"}.get(values, "")


def _guesses(contents: Contents, first: int) -> list[str]:
    channels, chosen = contents.channels, contents.channels[first]
    if names.kind(chosen.label) == "lead":
        rivals = channels if contents.separate else filter(_is_voltage, channels[:first])
        doubted = any(names.kind(each.label) == "unknown" for each in rivals)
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


def _may_be_lead(channel: Channel, first: Channel, contents: Contents) -> bool:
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


def _same_ecg(channel: Channel, first: Channel) -> bool:
    """Whether this is another lead of the same ECG, and not a copy or another recording."""
    rescaled = letters(channel.name) == letters(first.name) and channel.unit != first.unit
    alike = names.treatment(channel.name) == names.treatment(first.name)
    return alike and not rescaled and channel.length == first.length


def _roles(contents: Contents, first: int, notes: list[str]) -> dict[str, tuple[int, float]]:
    """For each role: its channel, and the factor that gives the firmware's unit."""
    roles: dict[str, tuple[int, float]] = {}
    ecg = contents.channels[first]
    for at, channel in enumerate(contents.channels):
        role = names.role(channel.name)
        if role is None or role in roles or at == first:
            continue
        if contents.separate and channel.length * ecg.rate_hz != ecg.length * channel.rate_hz:
            notes.append(f"{channel.name} is left out: it does not last as long as the ECG")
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
