
// The whole recording. A shaded window shows where the strip is.
const timeline = element("timeline");
const LANE_GAP_PX = 9;
const TIMELINE_MARGIN = { l: 112, r: 8, t: 6, b: 20 };
const SHORTEST_ZOOM_S = 5;
const zoom = { from: 0, to: endS, widthPx: timeline.clientWidth };

function ticks() {
  const steps = [1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, 3600, 7200, 14400];
  const step = steps.find((each) => each * pxPerS() > 60) ?? steps.at(-1);
  const tickvals = multiples(step, zoom.from, zoom.to);
  return { tickvals, ticktext: tickvals.map(clock), tickangle: 0 };
}

function pxPerS() {
  return (zoom.widthPx - TIMELINE_MARGIN.l - TIMELINE_MARGIN.r) / (zoom.to - zoom.from);
}

function timeOnTimeline(xPx) {
  return clamp(zoom.from + (xPx - TIMELINE_MARGIN.l) / pxPerS(), zoom.from, zoom.to);
}

function drawTimeline() {
  const heightPx = lanes.reduce((sum, lane) => sum + lane.px + LANE_GAP_PX, -LANE_GAP_PX);
  const layout = {
    width: zoom.widthPx, height: heightPx + TIMELINE_MARGIN.t + TIMELINE_MARGIN.b,
    margin: { ...TIMELINE_MARGIN, autoexpand: false }, font: FONT, showlegend: false, annotations: [],
    xaxis: { range: [zoom.from, zoom.to], anchor: "y" + lanes.length, gridcolor: "#eef1f4", zeroline: false, ...ticks() },
    shapes: shocks.map((shock) => upright(shock, 1)),
  };
  let topPx = heightPx;
  const traces = lanes.flatMap((lane, row) => {
    const number = row ? row + 1 : "";
    const domain = [Math.max(topPx - lane.px, 0) / heightPx, topPx / heightPx];
    topPx -= lane.px + LANE_GAP_PX;
    layout["yaxis" + number] = { domain, gridcolor: "#eef1f4", zeroline: false, ...lane.axis };
    layout.annotations.push({
      xref: "paper", x: 0, xshift: -TIMELINE_MARGIN.l, xanchor: "left", align: "left",
      yref: "paper", y: (domain[0] + domain[1]) / 2, yanchor: "middle", text: lane.name, showarrow: false,
    });
    return lane.traces.map((trace) => ({ ...trace, yaxis: "y" + number }));
  });
  placeWindow();
  timeline.dispatchEvent(new Event("zoomed"));
  element("zoom-out").disabled = element("zoom-all").disabled = zoom.from <= 0 && zoom.to >= endS;
  return Plotly.react(timeline, traces, layout, CONFIG);
}

// Lays a box of plain HTML over a span of time, since moving a plotly shape redraws every lane.
function cover(box, fromS, toS) {
  const [left, right] = [fromS, toS].map((tS) => (clamp(tS, zoom.from, zoom.to) - zoom.from) * pxPerS());
  Object.assign(box.style, { left: TIMELINE_MARGIN.l + left + "px", width: right - left + "px" });
  box.hidden = toS < zoom.from || fromS > zoom.to;
  return box;
}

function placeWindow() {
  cover(element("window"), view.centreS - view.spanS / 2, view.centreS + view.spanS / 2);
}

function zoomTo(centreS, wantedS) {
  const spanS = Math.min(Math.max(wantedS, SHORTEST_ZOOM_S), endS);
  zoom.from = clamp(centreS - spanS / 2, 0, endS - spanS);
  zoom.to = zoom.from + spanS;
  drawTimeline();
}

const dragged = (...xsPx) => xsPx.map(timeOnTimeline).sort((a, b) => a - b);
onDrag(timeline, {
  click: (xPx) => xPx >= TIMELINE_MARGIN.l && goTo(timeOnTimeline(xPx)),
  move: (...xsPx) => cover(element("dragged"), ...dragged(...xsPx)),
  drop: (...xsPx) => {
    const [from, to] = dragged(...xsPx);
    element("dragged").hidden = true;
    if (element("drag").value === "mark") addMark(element("kind").value, from, to);
    else zoomTo((from + to) / 2, to - from);
  },
  cancel: () => (element("dragged").hidden = true),
});
timeline.addEventListener("mousemove", ({ clientX }) => {
  const tS = timeOnTimeline(clientX - timeline.getBoundingClientRect().left);
  const near = data.events.filter(([atS]) => Math.abs(atS - tS) * pxPerS() < 5);
  timeline.title = [readout(tS), ...near.map(([atS, kind, words]) => `${clock(atS)} ${words || EVENTS[kind].label}`)].join("\n");
});
timeline.ondblclick = element("zoom-all").onclick = () => zoomTo(0, endS);
element("zoom-in").onclick = () => zoomTo(view.cursorS, (zoom.to - zoom.from) / 3);
element("zoom-out").onclick = () => zoomTo((zoom.from + zoom.to) / 2, (zoom.to - zoom.from) * 3);
strip.addEventListener("moved", placeWindow);
onResize(timeline, (widthPx) => {
  zoom.widthPx = widthPx;
  drawTimeline();
});
Promise.all([stripDrawn, drawTimeline()]).then(() => document.body.classList.add("drawn"));
