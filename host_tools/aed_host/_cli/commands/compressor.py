"""`aed compressor`."""

from pathlib import Path
from typing import Annotated

import typer


def command(
    port: Annotated[str, typer.Option(help="The serial port that is wired to the AED's link.")],
    start: Annotated[bool, typer.Option("--start", help="Start compressing at once.")] = False,
    pair: Annotated[bool, typer.Option("--pair", help="Press the pair button at once.")] = False,
    kind: Annotated[str, typer.Option(help="The kind of machine: piston or band.")] = "piston",
    rate_cpm: Annotated[float, typer.Option(help="Compressions a minute, 80 to 120.")] = 100,
    depth_mm: Annotated[int, typer.Option(help="Their depth, 30 to 60.")] = 52,
    etco2_mmhg: Annotated[
        int | None, typer.Option(min=0, max=254, help="An EtCO2 reading to report.")
    ] = None,
    key_folder: Annotated[
        Path | None,
        typer.Option(help="Where the pairing key is kept.  [default: ~/.config/aed/compressor]"),
    ] = None,
    spo2_percent: Annotated[
        int | None, typer.Option(min=0, max=100, help="An SpO2 reading to report.")
    ] = None,
    systolic_mmhg: Annotated[
        int | None, typer.Option(min=0, max=254, help="A systolic pressure to report.")
    ] = None,
    diastolic_mmhg: Annotated[
        int | None, typer.Option(min=0, max=254, help="A diastolic pressure to report.")
    ] = None,
) -> None:
    """Act as a chest compression machine on a serial port.

    It speaks the link's protocol and moves nothing. While it runs, type pair, start, stop or quit
    and then Enter. To pair, also hold the AED's select button for 2 s, within 30 s. The key is
    remembered.

    \b
    Example:
      aed compressor --port /dev/ttyUSB0 --pair --start
    """
    from aed_host._hardware import compressor

    device = compressor.build(kind, rate_cpm, depth_mm, key_folder)
    device.vitals = {
        "etco2_mmhg": etco2_mmhg, "spo2_percent": spo2_percent, "systolic_mmhg": systolic_mmhg,
        "diastolic_mmhg": diastolic_mmhg,
    }  # fmt: skip
    compressor.serve(device, port, ["pair"] * pair + ["start"] * start)
