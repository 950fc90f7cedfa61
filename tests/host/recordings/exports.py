"""Made-up exports in each maker's layout: 30 s of VF with a shock at 20 s, and a patient's name."""

import json
import sqlite3
from contextlib import closing
from datetime import datetime, timedelta
from xml.etree import ElementTree

import edfio
import numpy as np

from aed_host._twin.ecg import synthesise

PRIVATE = ("Mustermann", "AR12X345678", "2021-03-04")
START = datetime(2021, 3, 4, 10)
ECG_MV = synthesise("vf", 30, np.random.default_rng(1))
T_S = np.arange(len(ECG_MV)) / 250
STROKE = np.sin(2 * np.pi * 1.8 * T_S) * (T_S < 12)
CO2_MMHG = np.where(T_S % 6 < 3, 35.0, 0.0) + 1


def zoll_items():
    def header(t_s):
        moment = (START + timedelta(seconds=t_s)).isoformat(timespec="seconds")
        return {"StdHdr": {"MsecTime": round(1000 * t_s), "DevDateTime": moment}}

    def wave(number, name, counts, step, t_s):
        part = np.round(counts[250 * t_s : 250 * (t_s + 2) : step]).astype(int).tolist()
        fields = {"WaveType": number, "WaveTypeVar": name, "FrameSize": len(part)}
        return {"WaveRec": fields | {"SampleTime": 4000 * step, "UnpackedSamples": part}}

    yield "NewCase", header(0)
    yield "DeviceConfiguration", header(0) | {"DeviceSerialNumber": PRIVATE[1]}
    yield "PatientInfo", header(0) | {"PatientData": {"LastName": PRIVATE[0]}}
    for t_s in range(0, 30, 2):
        waves = [
            wave(22, "Filtered ECG", 0 * ECG_MV, 1, t_s),
            wave(1, "Pads", 400 * ECG_MV, 1, t_s),
            wave(23, "Pads Impedance", -15_000 + 200 * STROKE, 2, t_s),
            wave(15, "CO2 mmHg, Waveform", 10 * CO2_MMHG, 2, t_s),
        ]
        yield "ContinWaveRec", header(t_s) | {"Waveform": waves}
        yield (
            "CprAccelWaveRec",
            header(t_s) | wave(30, "CPR Acceleration", 2800 + 80 * STROKE, 1, t_s),
        )
    for t_s in np.arange(0.4, 12, 1 / 1.8):
        yield "CprCompression", header(t_s) | {"CompDisp": 2000, "RelVelocity": 1, "CompRate": 108}
    energies = {"EnergySel": 120, "EnergyDel": 1500, "PatientTti": 890, "InitialCurrent": 1}
    yield "DefibFireEvt", header(20) | {"ShockCnt": 1} | energies


def zoll_json(folder, items=None):
    records = [{kind: item} for kind, item in items or zoll_items()]
    export = {"ZOLL": {"FullDisclosure": [{"FullDisclosureRecord": records}]}}
    (folder / "case.json").write_text(json.dumps(export))
    return folder / "case.json"


def zoll_xml(folder, items=None):
    def add(parent, tag, value):
        if isinstance(value, list) and value and isinstance(value[0], dict):
            for each in value:
                add(parent, tag, each)
            return
        element = ElementTree.SubElement(parent, tag)
        if isinstance(value, dict):
            for key, each in value.items():
                add(element, key, each)
        else:
            element.text = " ".join(map(str, value)) if isinstance(value, list) else str(value)

    root = ElementTree.Element("ZOLL")
    records = ElementTree.SubElement(root, "FullDisclosure")
    for kind, item in items or zoll_items():
        add(records, kind, item)
    ElementTree.ElementTree(root).write(folder / "case.xml", "utf-8", xml_declaration=True)
    return folder / "case.xml"


def lifepak(folder):
    def event(kind, t_s, **values):
        moment = (START + timedelta(seconds=t_s)).isoformat()
        listed = "".join(f'<Value Type="{key}">{each}</Value>' for key, each in values.items())
        inside = f"<AdjustedTime>{moment}</AdjustedTime><Values>{listed}</Values>"
        return f'<Event Type="{kind}">{inside}</Event>'

    def wave(name, unit, samples):
        return (
            f"<RecordData><Channel>{name}</Channel><Waveforms><XValues><XOffset>00:00:00</XOffset>"
            f'<NumberOfSamples>{len(samples) // 2}</NumberOfSamples><SampleRate unit="Hz">125'
            f'</SampleRate></XValues><YValues unit="{unit}"><RealValue><From>10:00:00</From>'
            f"<To>10:00:30</To><Scale>1</Scale><Data>{','.join(map(str, samples[::2]))}</Data>"
            "</RealValue></YValues></Waveforms></RecordData>"
        )

    person = f"<Comment/><Patient><Name>{PRIVATE[0]}</Name></Patient>"
    device = f"<Device><SerialNumber>{PRIVATE[1]}</SerialNumber><Model>LP15</Model></Device>"
    waves = wave("CO2", "mmHg", CO2_MMHG) + wave("Impedance", "Ohm", STROKE)
    events = "".join(event("ChestCompression", t_s) for t_s in np.arange(0.4, 12, 1 / 1.8))
    events += event("Defib", 20, DefibEnergy=150, DefibVoltageCompImpedance=89)
    texts = {
        "Continuous": f'<Report Type="Continuous">{person}{device}<TotalShocks>1</TotalShocks>'
        f"<Events>{event('PowerOn', 0)}</Events></Report>",
        "Continuous_Waveform": f"<ECGRecord>{person}<Record><Manufacturer>Physio-Control"
        f"</Manufacturer>{waves}{wave('Paddles (Generic)', 'mV', ECG_MV)}</Record></ECGRecord>",
        "CprEventLog": f'<Report Type="CprEventLog">{person}<Events>{events}</Events></Report>',
    }
    for name, text in texts.items():
        (folder / f"case_{name}.xml").write_text(text)
    return folder / "case_Continuous_Waveform.xml"


def corpuls(folder):
    def signal(label, unit, counts):
        digital = np.round(counts).astype(np.int32)
        whole = (-(2**23), 2**23 - 1)
        return edfio.BdfSignal.from_digital(
            digital,
            250,
            label=label,
            physical_dimension=unit,
            physical_range=whole,
            digital_range=whole,
        )

    depths = np.zeros(len(T_S))
    depths[np.round(250 * np.arange(0.4, 12, 1 / 1.8)).astype(int)] = 2000
    signals = [signal("CO2", "", 10 * CO2_MMHG), signal("LT-ECG", "", 10_000 * ECG_MV)]
    signals += [signal("Impedance", "Ohm", 89 + 3 * STROKE), signal("CPR", "", depths)]
    edfio.Bdf(signals, patient=edfio.Patient(name=PRIVATE[0])).write(folder / "case.bdf")
    (folder / "case").mkdir()
    with closing(sqlite3.connect(folder / "case" / "events-db.bin")) as events, events:
        events.execute("CREATE TABLE events (id, sys_module, param1, rtd_ts)")
        rows = [(8192, 0, 1, 0), (5632, 0, 0, 0), (2564, 0, 0, 20_000), (8192, 0, 0, 30_000)]
        events.executemany("INSERT INTO events VALUES (?, ?, ?, ?)", rows)
    return folder / "case.bdf"


MAKERS = {
    "ZOLL JSON": zoll_json,
    "ZOLL XML": zoll_xml,
    "LIFEPAK XML": lifepak,
    "corpuls BDF": corpuls,
}
