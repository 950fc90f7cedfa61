"""Every measurement behind docs/results.md: its command, and the code that its result rests on."""

from dataclasses import dataclass

# The command line and the pages only pass options and results on, so no result rests on them.
_HOST = "host_tools/aed_host"
_TWIN = ("firmware", f"{_HOST}/_base", f"{_HOST}/_recordings", f"{_HOST}/_twin")
_TRAINING = (*_TWIN, f"{_HOST}/_scoring", f"{_HOST}/_research/training")
_BOARDS = (*_TWIN, "boards", f"{_HOST}/_hardware")
_SAFETY = (*_TWIN, "tests/safety/[!t]*.py", "tests/safety/trial.py")


@dataclass(frozen=True)
class Measurement:
    """In `command`, DATA stands for the folder of recordings, and PICO and PICO2 for the images.

    Each of `sources` is a folder, a file or a pattern of files.
    """

    name: str
    command: str
    sources: tuple[str, ...]
    on_all_cores: bool = False


def _bench(name: str, options: str, image: str = "PICO") -> Measurement:
    return Measurement(name, f"aed_host bench --uf2 {image} {options} --json", _BOARDS)


def _measure(topic: str, options: str = "") -> Measurement:
    sources = (*_TRAINING, f"{_HOST}/_research/figures", f"{_HOST}/_review/breathing.py")
    return Measurement(topic, f"aed_host measure {topic} DATA {options}", sources)


def _safety(part: str, *tests: str) -> Measurement:
    return Measurement(part, f"tests.safety --data DATA --part {part}", _SAFETY + tests, True)


_EVALUATE = "aed_host evaluate DATA --keep build/figures/folds --json"

# Each of these sets takes all, or nearly all, of the heap that a Pico allows its settings.
HEAVIEST_SETS = {
    "force_and_switch": ("force_sensor=true", "release_switch=true"),
    "force_and_velocity": ("force_sensor=true", "analysis_filter=velocity"),
    "table_and_coil": ("decision_rule=table", "coil_sensor=true"),
    "long_amsa_and_cipher": ("amsa_length_s=4.1", "encrypt_link=true"),
}

MEASUREMENTS = (
    Measurement("cases", _EVALUATE, _TRAINING, True),
    Measurement(
        "whole_rescues",
        f"{_EVALUATE} --rescues --plot docs/time-to-shock.png",
        (*_TRAINING, f"{_HOST}/_research/rescues"),
        True,
    ),
    *map(_safety, ("sweep", "rescues", "arrivals", "hands_on", "languages", "mitdb", "states")),
    _safety("mutants", "tests/firmware/therapy", "tests/firmware/cpr"),
    _safety("coverage", "tests/firmware"),
    _safety("storage", "tests/firmware", "tests/host/recordings", "tests/compatibility"),
    Measurement("verify", "aed_host verify --json", (*_TWIN, f"{_HOST}/_verify"), True),
    *(
        _bench(name, f"--seconds 50 --set {first} --set {second}")
        for name, (first, second) in HEAVIEST_SETS.items()
    ),
    _bench("pico", "--seconds 120"),
    _bench("pico_125", "--seconds 50 --set clock_mhz=125"),
    _bench("pico2", "--seconds 30", "PICO2"),
    _bench("max30001", "--seconds 30 --set front_end=max30001", "PICO2"),
    _bench(
        "slow_flash",
        "--seconds 60 --set front_end=max30001 --case large_artifact --erase-ms 400",
        "PICO2",
    ),
    _bench("impedance", "--impedance", "PICO2"),
    _bench("agreement", "--agreement DATA"),
    *map(_measure, ("filters", "tones", "coaching", "source", "circulation", "outlook")),
    _measure("amsa", "--plot docs/amsa-pig.png"),
    Measurement("host", "figures.host_speed DATA", (*_TWIN, "figures/host_speed.py")),
)
