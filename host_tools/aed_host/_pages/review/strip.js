
// The ECG on millimetre paper. Only the stretch in view is decoded and drawn.
const strip = element("strip");
const PX_PER_MM = 96 / 25.4;
const STRIP_MARGIN = { l: 44, r: 8, t: 22, b: 20 };
const ADVICE_BAR_PX = 9;
const TRACES = [["raw", "Raw", colour("ink")], ["filtered", "Compression artifact removed", "#17559a"]]
  .map(([id, name, ink]) => ({ id, name, ink, text: element(id).textContent }))
  .filter((trace) => trace.text);
const PAPER_MM = TRACES.length > 1 ? 40 : 50;
const CO2 = { text: element("co2").textContent, px: 64, top: Math.max(50, ...data.co2.mmhg) * 1.05 };
let view = { centreS: 0, spanS: 0 };

// Base64 holds three 16-bit samples in every eight letters.
function samples(text, fromS, toS, stepsPerUnit = data.steps_per_mv) {
  const first = Math.max(Math.floor((fromS * data.rate_hz) / 3), 0);
  const letters = atob(text.slice(8 * first, 8 * Math.ceil((toS * data.rate_hz) / 3)));
  const steps = new Int16Array(Uint8Array.from(letters, (letter) => letter.charCodeAt(0)).buffer);
  return {
    x0: (3 * first) / data.rate_hz,
    dx: 1 / data.rate_hz,
    y: Array.from(steps, (step) => (step === data.lost_step ? null : step / stepsPerUnit)),
  };
}

function paper(unitsPerMm, from, to, label) {
  const tickvals = multiples(5 * unitsPerMm, from, to);
  return {
    tickvals, ticktext: tickvals.map(label), tickangle: 0, gridcolor: "#efb9b6", zeroline: false,
    minor: { tick0: 0, dtick: unitsPerMm, showgrid: true, gridcolor: "#fbe9e8" },
  };
}

function isMultiple(value, step) {
  return Math.abs(value / step - Math.round(value / step)) < 1e-6;
}

function show(wantedS) {
  const speed = Number(element("speed").value);
  const gain = Number(element("gain").value);
  const spanS = (strip.clientWidth - STRIP_MARGIN.l - STRIP_MARGIN.r) / PX_PER_MM / speed;
  const from = Math.max(Math.min(wantedS - spanS / 2, endS - 1 - spanS), 0);
  // A screen's width to either side is drawn too, so that dragging uncovers a trace.
  const [before, after] = [from - spanS, from + 2 * spanS];
  const paperPx = PAPER_MM * PX_PER_MM;
  const co2Px = CO2.text ? CO2.px + ADVICE_BAR_PX : 0;
  const heightPx = TRACES.length * (paperPx + ADVICE_BAR_PX) + co2Px;
  const reachMv = PAPER_MM / 2 / gain;
  const marks = data.marks.filter(([tS]) => tS > before && tS < after);
  // Of marks that crowd each other only the last is named, unless the other is a shock.
  const named = marks.filter(([tS, kind], at) => kind === "shock" || !((marks[at + 1]?.[0] - tS) * speed < 12));
  const labelS = Math.max(1, 25 / speed);

  const layout = {
    width: strip.clientWidth, height: heightPx + STRIP_MARGIN.t + STRIP_MARGIN.b,
    margin: { ...STRIP_MARGIN, autoexpand: false }, font: FONT, showlegend: false, dragmode: "pan",
    xaxis: {
      range: [from, from + spanS], anchor: "y" + (TRACES.length + (CO2.text ? 2 : 1)),
      ...paper(1 / speed, before, after, (tS) => (tS >= 0 && isMultiple(tS, labelS) ? clock(tS + 1e-6) : "")),
    },
    yaxis: { domain: [1 - ADVICE_BAR_PX / heightPx, 1], range: [0, 1], visible: false, fixedrange: true },
    shapes: marks.map(([tS, kind]) => ({
      type: "line", x0: tS, x1: tS, yref: "paper", y0: 0, y1: 1,
      line: { color: MARKS[kind].colour, width: kind === "shock" ? 2 : 1 },
    })),
    annotations: named.map(([tS, kind, words]) => ({
      x: tS, yref: "paper", y: 1, yanchor: "bottom", showarrow: false,
      text: inert(MARKS[kind].label ?? words.slice(0, 40)), font: { color: MARKS[kind].colour },
    })),
  };
  const traces = adviceBands(before, after, 0.25, 1, "y");
  TRACES.forEach((trace, row) => {
    const bottom = ((TRACES.length - 1 - row) * (paperPx + ADVICE_BAR_PX) + co2Px) / heightPx;
    layout["yaxis" + (row + 2)] = {
      domain: [bottom, bottom + paperPx / heightPx], range: [-reachMv, reachMv], fixedrange: true,
      ...paper(1 / gain, -reachMv, reachMv, (mv) => (isMultiple(mv * gain, 10) && Math.abs(mv) < reachMv ? `${mv} mV` : "")),
    };
    layout.annotations.push({
      xref: "paper", x: 0, xanchor: "left", yref: "paper", y: bottom + paperPx / heightPx, yanchor: "top",
      text: trace.name, showarrow: false, bgcolor: "rgba(255,255,255,0.85)", font: { color: trace.ink },
    });
    traces.push({
      ...samples(trace.text, before, after), name: trace.id, yaxis: "y" + (row + 2),
      mode: "lines", line: { color: trace.ink, width: 1.2, simplify: false }, hoverinfo: "none",
    });
  });
  if (CO2.text) {
    const number = TRACES.length + 2;
    layout["yaxis" + number] = { domain: [0, CO2.px / heightPx], range: [-3, CO2.top], fixedrange: true, nticks: 4 };
    layout.annotations.push({
      xref: "paper", x: 0, xanchor: "left", yref: "paper", y: CO2.px / heightPx, yanchor: "top",
      text: "CO₂, mmHg", showarrow: false, bgcolor: "rgba(255,255,255,0.85)", font: { color: CO2_INK },
    });
    traces.push({
      ...samples(CO2.text, before, after, data.steps_per_mmhg), name: "co2", yaxis: "y" + number,
      mode: "lines", line: { color: CO2_INK, width: 1.2 }, hoverinfo: "none",
    });
  }
  view = { centreS: from + spanS / 2, spanS };
  element("readout").textContent = readout(Math.min(Math.max(wantedS, from), endS - 1));
  strip.dispatchEvent(new Event("moved"));
  return Plotly.react(strip, traces, layout, { ...CONFIG, doubleClick: false });
}

function turnPage(direction) {
  show(view.centreS + direction * 0.8 * view.spanS);
}

// It opens on what a reader looks for first: a shock, or else the first advice to shock.
const opening = data.marks.find(([, kind]) => kind === "shock") ?? data.stretches.find((each) => each[2] === "shock");
const stripDrawn = show(opening ? opening[0] - 2 : 0).then(() => {
  strip.on("plotly_relayout", () => show((strip.layout.xaxis.range[0] + strip.layout.xaxis.range[1]) / 2));
  strip.on("plotly_hover", ({ points }) => (element("readout").textContent = readout(points[0].x)));
});
element("earlier").onclick = () => turnPage(-1);
element("later").onclick = () => turnPage(1);
element("speed").onchange = element("gain").onchange = () => show(view.centreS);
addEventListener("resize", () => show(view.centreS));
addEventListener("keydown", ({ key, target }) => {
  const direction = { ArrowLeft: -1, ArrowRight: 1 }[key];
  if (direction && target.tagName !== "SELECT") turnPage(direction);
});
addEventListener("click", ({ target }) => {
  if (!target.dataset?.t) return;
  show(Number(target.dataset.t));
  strip.parentElement.scrollIntoView({ behavior: "smooth", block: "nearest" });
});
