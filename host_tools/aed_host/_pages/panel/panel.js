// The device: shows what the twin reports, and sends it what the user does. It decides nothing.
"use strict";

const POLL_MS = 50;
const RETRY_MS = 1000;
const all = (selector) => document.querySelectorAll(selector);
const byId = (id) => document.getElementById(id);

const pending = []; // [control, value], in the order they were worked
let upload; // [name, Base64] of a scenario that is still to be sent
let playing = 0;
let lastId = 0;
let halted = false;
let buzzer = null;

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

function speak(text, lang, ageMs) {
  byId("speech").textContent = `“${text}”`;
  if (!byId("sound").checked || !window.speechSynthesis || ageMs > RETRY_MS) return;
  speechSynthesis.cancel();
  speechSynthesis.speak(Object.assign(new SpeechSynthesisUtterance(text), { lang, rate: 1.1 }));
}

function hush() {
  sound(0, 0);
  window.speechSynthesis?.cancel();
}

function show(state) {
  const fresh = state.playing !== playing;
  const stopped = state.finished ? "Finished" : state.controls.paused ? "Paused" : "";
  if (fresh || (stopped && !halted)) hush();
  if (fresh) [playing, lastId, byId("speech").textContent] = [state.playing, 0, ""];
  halted = Boolean(stopped);
  Object.assign(byId("halted"), { textContent: stopped, hidden: !stopped });
  drawScreen(state.frame);
  for (const led of all("[data-led]")) led.classList.toggle("lit", state.leds[led.dataset.led]);
  for (const item of state.feed) {
    const ageMs = halted ? Infinity : state.t_ms - item.t_ms;
    lastId = item.id;
    if (item.kind === "tone") sound(halted ? 0 : item.hz, ageMs);
    if (item.kind === "speech") speak(item.words, state.language, ageMs);
  }
  dispatchEvent(new CustomEvent("shown", { detail: { state, fresh } }));
}

function complain(words) {
  Object.assign(byId("trouble"), { textContent: words, hidden: !words });
}

async function poll() {
  const set = pending.splice(0, 20);
  const body = JSON.stringify({ playing, after: lastId, set, upload });
  // A refusal stays in view until the user does something else.
  const acted = set.length || upload || !playing;
  upload = undefined;
  try {
    const response = await fetch("step", { method: "POST", body });
    if (acted || !response.ok) complain(response.ok ? "" : await response.text());
    if (response.ok) show(await response.json());
    setTimeout(poll, POLL_MS);
  } catch {
    complain("The simulator has stopped. Run aed panel again.");
    playing = 0;
    hush();
    setTimeout(poll, RETRY_MS);
  }
}

for (const button of all("[data-button]")) {
  const move = (down) => {
    if (down === button.classList.contains("down")) return;
    button.classList.toggle("down", down);
    pending.push([button.dataset.button, down]);
  };
  const key = (down) => (event) => {
    const focused = event.target === button && [" ", "Enter"].includes(event.key);
    const plain = !(event.ctrlKey || event.metaKey || event.altKey || event.target.matches?.("select"));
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
byId("sound").addEventListener("change", ({ target }) => {
  if (buzzer) buzzer.volume.gain.value = target.checked ? 1 : 0;
  window.speechSynthesis?.cancel();
});
addEventListener("pointerup", startBuzzer);
addEventListener("keydown", startBuzzer);
poll();
