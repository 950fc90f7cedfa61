// What the ECG strip and the timeline share. Nothing here concludes anything: it only draws.
"use strict";

const element = (id) => document.getElementById(id);
const data = JSON.parse(element("data").textContent);
const seconds = data.seconds;
const endS = (seconds.t_s.at(-1) ?? 0) + 1;
const colour = (name) => getComputedStyle(document.documentElement).getPropertyValue("--" + name);

const CONFIG = { displayModeBar: false, showTips: false };
const FONT = { family: "system-ui, sans-serif", size: 11, color: colour("soft") };
const CO2_INK = "#9a7b00";
const MARKS = {
  charge: { colour: "#b97a0a", symbol: "triangle-up", label: "charge" },
  ready: { colour: "#b97a0a", symbol: "square", label: "ready" },
  shock: { colour: colour("shock"), symbol: "diamond", label: "SHOCK" },
  dump: { colour: colour("soft"), symbol: "triangle-down", label: "dumped" },
  fault: { colour: colour("ink"), symbol: "x" },
  drug: { colour: "#7a4fb0", symbol: "cross" },
  note: { colour: colour("soft"), symbol: "circle" },
};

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

function multiples(step, from, to) {
  const first = Math.ceil(from / step);
  return Array.from({ length: Math.floor(to / step) - first + 1 }, (_, i) => (first + i) * step);
}

// Spans of time as one filled trace, which stays quick where thousands of shapes would not.
function band(spans, low, high, fillcolor, yaxis) {
  return {
    x: spans.flatMap(([from, to]) => [from, from, to, to, null]),
    y: spans.flatMap(() => [low, high, high, low, null]),
    mode: "none", fill: "toself", fillcolor, yaxis, hoverinfo: "skip",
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
  if (at < 0) return clock(Math.max(tS, 0));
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
