// What the ECG strip and the timeline share. Nothing here concludes anything: it only draws.
"use strict";

const element = (id) => document.getElementById(id);
const data = JSON.parse(element("data").textContent);
const seconds = data.seconds;
const endS = data.end_s;
const colour = (name) => getComputedStyle(document.documentElement).getPropertyValue("--" + name);

// plotly only draws. It would keep a swipe from scrolling the page, so `onDrag` hears the pointer.
const CONFIG = { staticPlot: true };
const FONT = { family: "system-ui, sans-serif", size: 11, color: colour("soft") };
const CO2_INK = "#9a7b00";
const EVENTS = {
  charge: { colour: "#b97a0a", symbol: "triangle-up", label: "charge" },
  ready: { colour: "#b97a0a", symbol: "square", label: "ready" },
  shock: { colour: colour("shock"), symbol: "diamond", label: "SHOCK" },
  user_shock: { colour: colour("user"), symbol: "diamond", label: "SHOCK (your mark)" },
  suggested_shock: { colour: colour("shock"), symbol: "diamond-open", label: "shock?", dash: "dash" },
  dump: { colour: colour("soft"), symbol: "triangle-down", label: "dumped" },
  fault: { colour: colour("ink"), symbol: "x" },
  drug: { colour: "#7a4fb0", symbol: "cross" },
  note: { colour: colour("soft"), symbol: "circle" },
};

const shocks = data.events.filter(([, kind]) => kind.endsWith("shock"));

function clock(tS) {
  const whole = Math.floor(tS);
  const two = (number) => String(number).padStart(2, "0");
  const minutes = Math.floor(whole / 60);
  const start = minutes < 60 ? minutes : `${Math.floor(minutes / 60)}:${two(minutes % 60)}`;
  return `${start}:${two(whole % 60)}`;
}

// plotly reads tags in any text that it is given.
function inert(text) {
  return String(text).replace(/[&<>]/g, (sign) => `&#${sign.charCodeAt(0)};`);
}

function clamp(value, least, most) {
  return Math.max(Math.min(value, most), least);
}

function upright([tS, kind], width) {
  const { colour: color, dash } = EVENTS[kind];
  return { type: "line", x0: tS, x1: tS, yref: "paper", y0: 0, y1: 1, line: { color, dash, width } };
}

// Calls `click(x)`, or `move(fromX, toX)` and then `drop(fromX, toX)`, in pixels from the left edge.
// A swipe up or down is the browser's: it cancels the drag, and scrolls.
function onDrag(target, { click, move, drop, cancel }) {
  let fromX = null;
  let moved = false;
  const xOf = ({ clientX }) => clientX - target.getBoundingClientRect().left;
  target.addEventListener("pointerdown", (event) => {
    if (event.button) return;
    [fromX, moved] = [xOf(event), false];
    target.setPointerCapture(event.pointerId);
  });
  target.addEventListener("pointermove", (event) => {
    moved ||= fromX !== null && Math.abs(xOf(event) - fromX) > 5;
    if (fromX !== null && moved) move(fromX, xOf(event));
  });
  target.addEventListener("pointerup", (event) => {
    if (fromX !== null) moved ? drop(fromX, xOf(event)) : click(fromX);
    fromX = null;
  });
  target.addEventListener("pointercancel", () => {
    fromX = null;
    cancel?.();
  });
}

// Calls `draw` with the width that a chart has, whenever that changes. On paper the width is set
// here: a chart left at the screen's width would make the browser shrink the page, millimetres too.
function onResize(chart, draw) {
  const PRINTED_PX = 690;
  addEventListener("resize", () => matchMedia("print").matches || draw(chart.parentElement.clientWidth));
  addEventListener("beforeprint", () => draw(PRINTED_PX));
  addEventListener("afterprint", () => draw(chart.parentElement.clientWidth));
}

function download(name, text) {
  const href = URL.createObjectURL(new Blob([text], { type: "text/csv" }));
  Object.assign(document.createElement("a"), { href, download: name }).click();
}

function multiples(step, from, to) {
  const first = Math.ceil(from / step);
  return Array.from({ length: Math.floor(to / step) - first + 1 }, (_, i) => (first + i) * step);
}

// Spans of time as one filled trace, which stays quick where thousands of shapes would not.
function band(spans, low, high, fillcolor, yaxis) {
  return {
    x: spans.flatMap(([from, to]) => [from, from, to, to, null]),
    y: spans.flatMap(() => [low, high, high, low, null]),
    mode: "none", fill: "toself", fillcolor, yaxis,
  };
}

function adviceBands(from, to, low, high, yaxis) {
  const inView = data.stretches.filter(([start, end]) => end > from && start < to);
  return ["unreadable", "no_shock", "inconclusive", "shock"].map((name) => {
    const spans = inView.filter(([, , advice, quality]) => (quality === "good" ? advice : "unreadable") === name);
    return band(spans, low, high, colour(name), yaxis);
  });
}

function readout(tS) {
  const at = seconds.t_s.findLastIndex((each) => each <= tS);
  if (!(tS - seconds.t_s[at] < 2)) return clock(Math.max(tS, 0));
  const now = (name) => seconds[name][at];
  const parts = [clock(tS), now("advice")];
  if (now("quality") === "good") {
    parts.push(`index ${now("shock_index").toFixed(2)}`);
    parts.push(`AMSA ${now("amsa").toFixed(1)}`);
  } else {
    parts.push(`signal: ${now("quality")}`);
  }
  if (now("heart_rate_bpm")) parts.push(`heart ${Math.round(now("heart_rate_bpm"))}/min`);
  if (now("pulse_signs")) parts.push("signs of a pulse");
  if (now("compressions")) {
    parts.push(`${now("source")} CPR ${Math.round(now("rate_cpm"))}/min: ${now("decision").replace("_cpr", "")}`);
  }
  return parts.join(" · ").replaceAll("_", " ");
}

for (const link of document.querySelectorAll("[data-table]")) {
  link.onclick = (event) => {
    event.preventDefault();
    download(`${data.name}-${link.dataset.table}.csv`, data.tables[link.dataset.table]);
  };
}
