
// What the timeline shows: a lane for each measure that the recording has.
function line(name, color, extra = {}) {
  const read = seconds[name].map((value, at) => (seconds.quality[at] === "good" ? value : null));
  // A line breaks where a log lacks some seconds.
  const y = (extra.y ?? read).map((value, at) => (seconds.t_s[at] - seconds.t_s[at - 1] > 1 ? null : value));
  return { x: seconds.t_s, mode: "lines", line: { color, width: 1.2 }, ...extra, y };
}

function dots(x, y, color) {
  return { x, y, mode: "markers", marker: { color, size: 2.5 } };
}

function target([low, high]) {
  return band([[0, endS]], low, high, "rgba(63,157,119,0.16)");
}

// More dots than this would only cover each other, and make an hour's page slow to open.
function thinned(values) {
  const every = Math.ceil(values.length / 2500);
  return values.filter((_, at) => at % every === 0);
}

function depthDots(color, released) {
  const { t_s, depth_mm } = data.strokes;
  const chosen = thinned([...t_s.keys()]).filter((at) => (data.strokes.released[at] !== false) === released);
  return dots(chosen.map((at) => t_s[at]), chosen.map((at) => depth_mm[at]), color);
}

const eventDots = {
  x: data.events.map(([tS]) => tS), y: data.events.map(() => 0.5), mode: "markers",
  marker: {
    symbol: data.events.map(([, kind]) => EVENTS[kind].symbol),
    color: data.events.map(([, kind]) => EVENTS[kind].colour),
    size: data.events.map((event) => (shocks.includes(event) ? 11 : 7)), line: { width: 1, color: "white" }, opacity: 1,
  },
};
const threshold = (name, shade) => line(name, "", { line: { color: colour(shade), width: 1, dash: "dot" } });
const NOUGHT_UP = { rangemode: "tozero", nticks: 3 };

function measured(name, key, color, axis = NOUGHT_UP) {
  const y = seconds[key];
  return y.some((value) => value) && { name, px: 40, axis, traces: [line(key, color, { y })] };
}

// A linked device's readings are logged as they change, so each holds until the next.
function reported(name, keys) {
  const series = keys.map((key) => data.vitals[key] ?? []).filter((each) => each.some(([, value]) => value !== null));
  const traces = series.map((each) => ({
    x: [...each.map(([tS]) => tS), endS], y: [...each.map(([, value]) => value), each.at(-1)[1]],
    mode: "lines", line: { color: CO2_INK, width: 1.2, shape: "hv" },
  }));
  return traces.length && { name, px: 40, axis: NOUGHT_UP, traces };
}

function eachSecond(name, y, color, axis = NOUGHT_UP) {
  const traces = [{ y, mode: "lines", line: { color, width: 1.2 } }];
  return y.some((value) => value) && { name, px: 40, axis, traces };
}

const flat = { range: [0, 1], visible: false };

// `shades` gives a colour for each kind of span in the lane.
function spans(name, shades) {
  const kinds = Object.keys(shades).filter((kind) => data.spans[kind].length);
  const traces = kinds.map((kind) => band(data.spans[kind], 0, 1, colour(shades[kind])));
  return traces.length && { name, px: 14, axis: flat, traces };
}

const lanes = [
  { name: "Events", px: 14, axis: flat, traces: [eventDots] },
  spans("Episode", { arrest: "arrest", circulation: "no_shock" }),
  spans("Rhythm", { shockable: "shock", organised: "no_shock", pea: "pea", asystole: "asystole" }),
  { name: "Advice", px: 14, axis: flat, traces: adviceBands(0, endS, 0, 1) },
  spans("CPR", { manual: "manual", mechanical: "mechanical", unknown: "unreadable" }),
  spans("CPR, as recorded", { recorded: "manual" }),
  {
    name: "Shock index<br>and thresholds", px: 76, axis: { range: [-0.04, 1.04], tickvals: [0, 0.5, 1] },
    traces: [threshold("lower", "no_shock"), threshold("upper", "shock"), line("shock_index", colour("ink"))],
  },
  { name: "AMSA<br>mV·Hz", px: 54, axis: { rangemode: "tozero", nticks: 4 }, traces: [line("amsa", "#7a4fb0")] },
  measured("AMSA trend<br>a minute", "amsa_trend", "#7a4fb0", { nticks: 3 }),
  measured("Since collapse<br>min", "collapse_min", "#7a4fb0"),
  seconds.rate_cpm.some((rate) => rate) && {
    name: "Rate<br>/min", px: 48, axis: { range: [65, 150], tickvals: [80, ...data.targets.rate] },
    traces: [target(data.targets.rate), line("rate_cpm", colour("accent"), { y: seconds.rate_cpm })],
  },
  data.strokes.depth_mm.some((depth) => depth !== null) && {
    name: "Depth, mm" + (data.strokes.released.includes(false) ? `<br><span style="color:#c97b12">● leaning</span>` : ""), px: 54,
    axis: { range: [10, 85], tickvals: [25, 50, 75] },
    traces: [target(data.targets.depth), depthDots(colour("accent"), true), depthDots("#e08f1f", false)],
  },
  measured("Peak velocity<br>mm/s", "velocity_mm_s", colour("accent")),
  eachSecond("Ventilations<br>/min", data.ventilations, colour("accent"), { range: [0, 35], tickvals: [10, 30] }),
  reported("EtCO₂<br>mmHg", ["etco2_mmhg"]),
  reported("SpO₂, %", ["spo2_percent"]),
  reported("Blood pressure<br>mmHg", ["systolic_mmhg", "diastolic_mmhg"]),
  reported("Machine's<br>battery, %", ["machine_battery_percent"]),
  data.recorded_depths.length && {
    name: "Depth, mm, by<br>the defibrillator", px: 54, axis: { range: [10, 85], tickvals: [25, 50, 75] },
    traces: [target(data.targets.depth), dots(...[0, 1].map((at) => thinned(data.recorded_depths).map((each) => each[at])), colour("soft"))],
  },
  eachSecond("EtCO₂<br>mmHg", data.etco2, CO2_INK),
].filter(Boolean);
