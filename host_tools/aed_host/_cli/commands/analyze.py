"""`aed analyze`."""

from typing import Annotated

import typer

from aed_host._cli import options


def command(
    files: Annotated[list[str], typer.Argument(metavar="FILE...", help=options.RECORDING_HELP)],
    as_json: Annotated[
        bool, typer.Option("--json", help="Print one JSON object for each second.")
    ] = False,
    rate: options.Rate = None,
    lead: options.Lead = None,
    units: options.Units = None,
    settings: options.SettingsFile = None,
    overrides: options.Overrides = None,
    likelihood: options.Likelihood = None,
    gain: options.Gain = None,
    model: options.Model = None,
) -> None:
    """Read the rhythm of recordings, second by second.

    Each file goes through a fresh copy of the firmware's analysis, and a device's log is replayed
    with its own settings. A folder stands for the recordings in it. A file that cannot be read is
    reported, and the rest are still analysed.

    \b
    --json prints these keys for each second from the first advice on.
    An unknown value is null.
      file, t             the argument, and the seconds of signal so far
      advice              shock, no_shock or inconclusive
      decision            what the device acts on: arm, continue_cpr or
                          pause_cpr
      shock_index         a score from 0 to 1, which is not a probability
      certainty           the index or 1 minus the index, whichever is larger
      reasons             what shifted the thresholds or settled the advice
      quality             good, settling, pads_off, saturated, recovering,
                          motion, lost or interference
      compressions, source, rate_cpm, depth_mm, released
                          whether CPR goes on, by hand or machine, and how well
      velocity_mm_s       the peak downward velocity of the chest
      ventilations_per_min
                          from the impedance, if enough breaths show in it
      heart_rate_bpm, pulse_signs
                          for an organised rhythm
      amsa, median_hz     AMSA in mV*Hz and the median frequency, in any rhythm
      running_amsa, amsa_trend
                          a steadier AMSA, and its change in a minute
      likelihood_percent  an estimate of shock success, from running_amsa
      arrest_phase, outlook
                          the phase of the arrest, and the treatment it suggests
      collapse_min        the time since a collapse that was seen
      collapse_range_min  the least and the most that this time can be
      etco2_mmhg, spo2_percent, systolic_mmhg, diastolic_mmhg,
      machine_battery_percent
                          from a linked compression machine, in a log
      notes               what was guessed or skipped in reading the file

    \b
    Examples:
      aed analyze cudb/cu01.hea
      aed analyze rescue.csv --units uV --set mains_hz=60 --json
    """
    import json

    from aed_host._base.errors import InputError
    from aed_host._base.files import load_settings
    from aed_host._cli.models import use_model
    from aed_host._recordings import find, timeline
    from aed_host._recordings.contents import Hints
    from aed_host._recordings.replay import advised, open_recording, summaries

    load_settings(settings, overrides)
    use_model(model)
    failed = False
    for file in find(files, repeats=True):
        try:
            recording = open_recording(file, Hints(rate, lead, units, gain), likelihood)
            chosen = load_settings(settings, overrides, recording.settings)
            if as_json:
                for summary in summaries(recording, chosen):
                    print(json.dumps({"file": file} | summary))
            else:
                timeline.show(recording, advised(recording, chosen))
        except InputError as error:
            typer.echo("aed: " + " ".join(str(error).splitlines()), err=True)
            failed = True
    if failed:
        raise typer.Exit(1)
