// Shows what the twin reports, and sends it what the user does. It decides nothing.
"use strict";

const POLL_MS = 50;
const RETRY_MS = 1000;
const TIMELINE_LENGTH = 200;
const all = (selector) => document.querySelectorAll(selector);
const byId = (id) => document.getElementById(id);

const pending = []; // [control, value], in the order they were worked
let lastId = 0;
let buzzer = null;

function clock(ms) {
  const seconds = Math.floor(ms / 1000);
  return `${Math.floor(seconds / 60)}:${String(seconds % 60).padStart(2, "0")}`;
}

// The frame is eight pages of 128 bytes, each byte a column with its top pixel in the lowest bit.
function drawScreen(frame) {
  const bytes = atob(frame);
  const image = new ImageData(128, 64);
  for (let y = 0; y < 64; y++) {
    for (let x = 0; x < 128; x++) {
      if ((bytes.charCodeAt((y >> 3) * 128 + x) >> (y & 7)) & 1) {
        image.data.set([190, 235, 255, 255], 4 * (y * 128 + x));
      }
    }
  }
  byId("screen").getContext("2d").putImageData(image, 0, 0);
}

// Browsers allow sound only once the user has touched the page.
function startBuzzer() {
  if (buzzer) return;
  const audio = new AudioContext();
  const oscillator = new OscillatorNode(audio, { type: "triangle" });
  const gate = new GainNode(audio, { gain: 0 });
  const volume = new GainNode(audio, { gain: byId("sound").checked ? 1 : 0 });
  oscillator.connect(gate).connect(volume).connect(audio.destination);
  oscillator.start();
  buzzer = { audio, oscillator, gate, volume };
}

// Tones play a fixed time late, so that the metronome does not take on the polling's jitter.
function sound(hz, ageMs) {
  if (!buzzer) return;
  const at = buzzer.audio.currentTime + Math.max(0, 3 * POLL_MS - ageMs) / 1000;
  if (hz) buzzer.oscillator.frequency.setValueAtTime(hz, at);
  buzzer.gate.gain.setTargetAtTime(hz ? 0.08 : 0, at, 0.003);
}

function speak(text, ageMs) {
  byId("speech").textContent = `“${text}”`;
  if (!byId("sound").checked || !window.speechSynthesis || ageMs > RETRY_MS) return;
  speechSynthesis.cancel();
  speechSynthesis.speak(Object.assign(new SpeechSynthesisUtterance(text), { lang: "en", rate: 1.1 }));
}

function list({ t_ms, kind, data }) {
  const units = { energy_j: " J", volts: " V" };
  const details = Object.entries(data).map(
    ([key, value]) => (typeof value === "number" ? Math.round(value) : value) + (units[key] ?? ""),
  );
  const line = document.createElement("li");
  const time = document.createElement("time");
  line.className = kind;
  time.textContent = clock(t_ms);
  line.append(time, kind === "speech" ? data.text : `${kind}: ${details.join(", ")}`.replaceAll("_", " "));
  byId("timeline").prepend(line);
  byId("timeline").children[TIMELINE_LENGTH]?.remove();
}

function show(state) {
  drawScreen(state.frame);
  byId("meters").textContent = `${clock(state.t_ms)}, capacitor ${state.capacitor_v} V`;
  for (const led of all("[data-led]")) led.classList.toggle("lit", state.leds[led.dataset.led]);
  if (!pending.length) {
    for (const input of all("input[name]")) {
      input.checked = state.controls[input.name] === (input.type === "radio" ? input.value : true);
    }
  }
  for (const item of state.feed) {
    const ageMs = state.t_ms - item.t_ms;
    lastId = item.id;
    if (item.kind === "restart") {
      byId("timeline").replaceChildren();
      sound(0, 0);
    } else if (item.kind === "cut") {
      byId("timeline").querySelector(".speech")?.append(" (cut short)");
    } else if (item.kind === "tone") {
      sound(item.data.hz, ageMs);
    } else {
      if (item.kind === "speech") speak(item.data.text, ageMs);
      list(item);
    }
  }
}

async function poll() {
  let trouble = "";
  try {
    const body = JSON.stringify({ after: lastId, set: pending.splice(0, 20) });
    const response = await fetch("step", { method: "POST", body });
    if (response.ok) show(await response.json());
    else trouble = await response.text();
  } catch {
    trouble = "The simulator has stopped. Run aed panel again.";
    lastId = 0;
    sound(0, 0);
  }
  byId("trouble").textContent = trouble;
  byId("trouble").hidden = !trouble;
  setTimeout(poll, trouble ? RETRY_MS : POLL_MS);
}

for (const button of all("[data-button]")) {
  const move = (down) => {
    if (down === button.classList.contains("down")) return;
    button.classList.toggle("down", down);
    pending.push([button.dataset.button, down]);
  };
  const key = (down) => (event) => {
    const focused = event.target === button && [" ", "Enter"].includes(event.key);
    const plain = !(event.ctrlKey || event.metaKey || event.altKey);
    if (focused || (event.key.toLowerCase() === button.dataset.key && (plain || !down))) move(down);
  };
  button.addEventListener("pointerdown", (event) => {
    if (event.button !== 0) return;
    button.setPointerCapture(event.pointerId);
    move(true);
  });
  button.addEventListener("lostpointercapture", () => move(false));
  addEventListener("keydown", key(true));
  addEventListener("keyup", key(false));
  addEventListener("blur", () => move(false));
}
for (const input of all("input[name]")) {
  input.addEventListener("change", () =>
    pending.push([input.name, input.type === "radio" ? input.value : input.checked]),
  );
}
for (const button of all("button[name]")) {
  button.addEventListener("click", () => pending.push([button.name, true]));
}
byId("sound").addEventListener("change", ({ target }) => {
  if (buzzer) buzzer.volume.gain.value = target.checked ? 1 : 0;
  window.speechSynthesis?.cancel();
});
addEventListener("pointerup", startBuzzer);
addEventListener("keydown", startBuzzer);
poll();
