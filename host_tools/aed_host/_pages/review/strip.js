
// The ECG on millimetre paper. Only the stretch in view is decoded and drawn.
const strip = element("strip");
const PX_PER_MM = 96 / 25.4;
const STRIP_MARGIN = { l: 44, r: 8, t: 22, b: 20 };
const ADVICE_BAR_PX = 9;
const TRACES = [["raw", "Raw", colour("ink")], ["filtered", "Compression artifact removed", "#17559a"]]
  .map(([id, name, ink]) => ({ id, name, ink, text: element(id).textContent }))
  .filter((trace) => trace.text);
const PAPER_MM = TRACES.length > 1 ? 40 : 50;
const CO2 = { text: element("co2").textContent, px: 64, top: data.etco2.reduce((a, b) => Math.max(a, b), 50) * 1.05 };
const view = { centreS: 0, spanS: 0, cursorS: 0, widthPx: strip.clientWidth };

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

function spanInView() {
  return (view.widthPx - STRIP_MARGIN.l - STRIP_MARGIN.r) / PX_PER_MM / Number(element("speed").value);
}

function show(wantedS) {
  const speed = Number(element("speed").value);
  const gain = Number(element("gain").value);
  const spanS = spanInView();
  const from = clamp(wantedS - spanS / 2, 0, endS - spanS);
  const [before, after] = [from - 1, from + spanS + 1];
  const paperPx = PAPER_MM * PX_PER_MM;
  const co2Px = CO2.text ? CO2.px + ADVICE_BAR_PX : 0;
  const heightPx = TRACES.length * (paperPx + ADVICE_BAR_PX) + co2Px;
  const reachMv = PAPER_MM / 2 / gain;
  const events = data.events.filter(([tS]) => tS > from && tS < from + spanS);
  // Of events that crowd each other only the last is named, unless the other is a shock.
  const named = events.filter((event, at) => shocks.includes(event) || !((events[at + 1]?.[0] - event[0]) * speed < 12));
  const labelS = Math.max(1, 25 / speed);

  const layout = {
    width: view.widthPx, height: heightPx + STRIP_MARGIN.t + STRIP_MARGIN.b,
    margin: { ...STRIP_MARGIN, autoexpand: false }, font: FONT, showlegend: false,
    xaxis: {
      range: [from, from + spanS], anchor: "y" + (TRACES.length + (CO2.text ? 2 : 1)),
      ...paper(1 / speed, before, after, (tS) => (tS >= 0 && isMultiple(tS, labelS) ? clock(tS + 1e-6) : "")),
    },
    yaxis: { domain: [1 - ADVICE_BAR_PX / heightPx, 1], range: [0, 1], visible: false, fixedrange: true },
    shapes: [
      ...events.map((event) => upright(event, shocks.includes(event) ? 2 : 1)),
      { ...upright([view.cursorS, "note"], 1), line: { color: colour("accent"), width: 1, dash: "dot" } },
    ],
    annotations: named.map(([tS, kind, words]) => ({
      x: tS, yref: "paper", y: 1, yanchor: "bottom", showarrow: false,
      text: inert(EVENTS[kind].label ?? words.slice(0, 40)), font: { color: EVENTS[kind].colour },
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
      mode: "lines", line: { color: trace.ink, width: 1.2, simplify: false },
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
      mode: "lines", line: { color: CO2_INK, width: 1.2 },
    });
  }
  Object.assign(view, { centreS: from + spanS / 2, spanS });
  element("readout").textContent = readout(view.cursorS);
  strip.dispatchEvent(new Event("moved"));
  return Plotly.react(strip, traces, layout, CONFIG);
}

// Puts the cursor at this time, and the ECG around it.
function goTo(tS, centreS = tS) {
  view.cursorS = clamp(tS, 0, endS);
  return show(centreS);
}

function turnPage(direction) {
  const stepS = direction * 0.8 * view.spanS;
  goTo(view.cursorS + stepS, view.centreS + stepS);
}

function timeOnStrip(xPx) {
  return view.centreS - view.spanS / 2 + (xPx - STRIP_MARGIN.l) / PX_PER_MM / Number(element("speed").value);
}

// It opens on what a reader looks for first: a shock, or else the first advice to shock.
const [openingS] = shocks[0] ?? data.stretches.find((each) => each[2] === "shock") ?? [0];
const stripDrawn = goTo(openingS, openingS - 0.15 * spanInView());

let heldS = null;
onDrag(strip, {
  click: (xPx) => goTo(timeOnStrip(xPx), view.centreS),
  move: (fromX, toX) => {
    heldS ??= timeOnStrip(fromX);
    show(view.centreS + heldS - timeOnStrip(toX));
  },
  drop: () => (heldS = null),
  cancel: () => (heldS = null),
});
strip.addEventListener("mousemove", ({ clientX }) => {
  element("readout").textContent = readout(timeOnStrip(clientX - strip.getBoundingClientRect().left));
});
element("earlier").onclick = () => turnPage(-1);
element("later").onclick = () => turnPage(1);
element("speed").onchange = element("gain").onchange = () => show(view.centreS);
onResize(strip, (widthPx) => {
  // The cursor keeps its place in the strip, so that what it points to stays in view.
  const place = (view.cursorS - view.centreS) / view.spanS;
  view.widthPx = widthPx;
  show(Math.abs(place) <= 0.5 ? view.cursorS - place * spanInView() : view.centreS);
});
addEventListener("keydown", ({ key, target }) => {
  const direction = { ArrowLeft: -1, ArrowRight: 1 }[key];
  if (direction && !target.matches?.("select, input")) turnPage(direction);
});
addEventListener("click", ({ target }) => {
  if (!target.dataset?.t) return;
  goTo(Number(target.dataset.t));
  strip.closest("section").scrollIntoView({ behavior: "smooth", block: "nearest" });
});
