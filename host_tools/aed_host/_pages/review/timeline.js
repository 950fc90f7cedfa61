
// The whole recording, a lane for each measure. A shaded window shows where the strip is.
const timeline = element("timeline");
const LANE_GAP_PX = 9;
const TIMELINE_MARGIN = { l: 112, r: 8, t: 6, b: 20 };

function line(name, color, extra = {}) {
  const y = seconds[name].map((value, at) => (seconds.quality[at] === "good" ? value : null));
  return { x: seconds.t_s, y, mode: "lines", line: { color, width: 1.2 }, hoverinfo: "none", ...extra };
}

function dots(x, y, color) {
  return { x, y, mode: "markers", marker: { color, size: 2.5 }, hoverinfo: "none" };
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

const markDots = {
  x: data.marks.map(([tS]) => tS), y: data.marks.map(() => 0.5), mode: "markers",
  marker: {
    symbol: data.marks.map(([, kind]) => MARKS[kind].symbol),
    color: data.marks.map(([, kind]) => MARKS[kind].colour),
    size: data.marks.map(([, kind]) => (kind === "shock" ? 11 : 7)), line: { width: 0 }, opacity: 1,
  },
  hovertext: data.marks.map(([tS, , words]) => inert(`${clock(tS)} ${words}`)), hoverinfo: "text",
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
    mode: "lines", line: { color: CO2_INK, width: 1.2, shape: "hv" }, hoverinfo: "none",
  }));
  return traces.length && { name, px: 40, axis: NOUGHT_UP, traces };
}

const flat = { range: [0, 1], visible: false };
const lanes = [
  data.marks.length && { name: "Events", px: 14, axis: flat, traces: [markDots] },
  { name: "Advice", px: 14, axis: flat, traces: adviceBands(0, endS, 0, 1) },
  data.spells.length && { name: "CPR", px: 14, axis: flat, traces: [band(data.spells, 0, 1, "#7fa8d4")] },
  data.recorded_spells.length && {
    name: "CPR, as recorded", px: 14, axis: flat, traces: [band(data.recorded_spells, 0, 1, "#a9b7c6")],
  },
  {
    name: "Shock index<br>and thresholds", px: 76, axis: { range: [-0.04, 1.04], tickvals: [0, 0.5, 1] },
    traces: [threshold("lower", "no_shock"), threshold("upper", "shock"), line("shock_index", colour("ink"))],
  },
  { name: "AMSA<br>mV·Hz", px: 54, axis: { rangemode: "tozero", nticks: 4 }, traces: [line("amsa", "#7a4fb0")] },
  measured("AMSA trend<br>a minute", "amsa_trend", "#7a4fb0", { nticks: 3 }),
  measured("Since collapse<br>min", "collapse_min", "#7a4fb0"),
  data.spells.length && {
    name: "Rate<br>/min", px: 48, axis: { range: [65, 150], tickvals: [80, ...data.targets.rate] },
    traces: [target(data.targets.rate), line("rate_cpm", colour("accent"), { y: seconds.rate_cpm })],
  },
  data.strokes.depth_mm.some((depth) => depth !== null) && {
    name: "Depth, mm" + (data.strokes.released.includes(false) ? `<br><span style="color:#c97b12">● leaning</span>` : ""), px: 54,
    axis: { range: [10, 85], tickvals: [25, 50, 75] },
    traces: [target(data.targets.depth), depthDots(colour("accent"), true), depthDots("#e08f1f", false)],
  },
  measured("Peak velocity<br>mm/s", "velocity_mm_s", colour("accent")),
  measured("Ventilations<br>/min", "ventilations_per_min", colour("accent")),
  reported("EtCO₂<br>mmHg", ["etco2_mmhg"]),
  reported("SpO₂, %", ["spo2_percent"]),
  reported("Blood pressure<br>mmHg", ["systolic_mmhg", "diastolic_mmhg"]),
  reported("Machine's<br>battery, %", ["machine_battery_percent"]),
  data.recorded_depths.length && {
    name: "Depth, mm, by<br>the defibrillator", px: 54, axis: { range: [10, 85], tickvals: [25, 50, 75] },
    traces: [target(data.targets.depth), dots(...[0, 1].map((at) => thinned(data.recorded_depths).map((each) => each[at])), colour("soft"))],
  },
  data.co2.mmhg.some((mmhg) => mmhg !== null) && {
    name: "Peak CO₂<br>mmHg", px: 54, axis: { rangemode: "tozero", nticks: 4 },
    traces: [{ x: data.co2.t_s, y: data.co2.mmhg, mode: "lines", line: { color: CO2_INK, width: 1.2 }, hoverinfo: "none" }],
  },
].filter(Boolean);

function ticks([from, to]) {
  const steps = [1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, 3600, 7200, 14400];
  const step = steps.find((each) => (to - from) / each < timeline.clientWidth / 80) ?? steps.at(-1);
  const tickvals = multiples(step, Math.max(from, 0), to);
  return { tickvals, ticktext: tickvals.map(clock) };
}

function drawTimeline() {
  const heightPx = lanes.reduce((sum, lane) => sum + lane.px + LANE_GAP_PX, -LANE_GAP_PX);
  const layout = {
    height: heightPx + TIMELINE_MARGIN.t + TIMELINE_MARGIN.b, margin: TIMELINE_MARGIN, font: FONT,
    showlegend: false, dragmode: "zoom", annotations: [],
    xaxis: {
      range: [0, endS], anchor: "y" + lanes.length, gridcolor: "#eef1f4", zeroline: false, ...ticks([0, endS]),
    },
    shapes: data.marks.filter(([, kind]) => kind === "shock").map(([tS]) => ({
      type: "line", x0: tS, x1: tS, yref: "paper", y0: 0, y1: 1, line: { color: colour("shock"), width: 1 },
    })),
  };
  let topPx = heightPx;
  const traces = lanes.flatMap((lane, row) => {
    const number = row ? row + 1 : "";
    const domain = [Math.max(topPx - lane.px, 0) / heightPx, topPx / heightPx];
    topPx -= lane.px + LANE_GAP_PX;
    layout["yaxis" + number] = { domain, fixedrange: true, gridcolor: "#eef1f4", zeroline: false, ...lane.axis };
    layout.annotations.push({
      xref: "paper", x: 0, xshift: -TIMELINE_MARGIN.l, xanchor: "left", align: "left",
      yref: "paper", y: (domain[0] + domain[1]) / 2, yanchor: "middle", text: lane.name, showarrow: false,
    });
    return lane.traces.map((trace) => ({ ...trace, yaxis: "y" + number }));
  });
  return Plotly.newPlot(timeline, traces, layout, { ...CONFIG, responsive: true, doubleClick: "reset" });
}

function plotArea() {
  const [from, to] = timeline.layout.xaxis.range;
  const widthPx = timeline.clientWidth - TIMELINE_MARGIN.l - TIMELINE_MARGIN.r;
  return { from, widthPx, pxPerS: widthPx / (to - from) };
}

// Plain HTML, since moving a plotly shape would redraw every lane.
function placeWindow() {
  const { from, widthPx, pxPerS } = plotArea();
  const [left, right] = [-0.5, 0.5].map((side) =>
    Math.min(Math.max((view.centreS + side * view.spanS - from) * pxPerS, 0), widthPx));
  Object.assign(element("window").style, { left: TIMELINE_MARGIN.l + left + "px", width: right - left + "px" });
}

Promise.all([stripDrawn, drawTimeline()]).then(() => {
  let pressedX = null;
  timeline.addEventListener("pointerdown", ({ clientX }) => (pressedX = clientX));
  // While a button is down plotly covers the page, so the release is heard on the window.
  addEventListener("pointerup", ({ clientX }) => {
    const { from, pxPerS } = plotArea();
    const xPx = clientX - timeline.getBoundingClientRect().left - TIMELINE_MARGIN.l;
    if (pressedX !== null && Math.abs(clientX - pressedX) < 4 && xPx >= 0) show(from + xPx / pxPerS);
    pressedX = null;
  });
  timeline.on("plotly_relayout", (change) => {
    if (change["xaxis.tickvals"]) return placeWindow();
    const { tickvals, ticktext } = ticks(timeline.layout.xaxis.range);
    Plotly.relayout(timeline, { "xaxis.tickvals": tickvals, "xaxis.ticktext": ticktext });
  });
  strip.addEventListener("moved", placeWindow);
  placeWindow();
  document.body.classList.add("drawn");
});
