// The instructor's side of the panel: the case, the patient, the events and the earlier rescues.
"use strict";

const LARGEST_SCENARIO_BYTES = 100_000;
const spaced = (word) => word.replaceAll("_", " ");
const picker = document.querySelector("[name=case]");

function clock(ms) {
  const seconds = Math.floor(ms / 1000);
  return `${Math.floor(seconds / 60)}:${String(seconds % 60).padStart(2, "0")}`;
}

function make(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

// Draws a list again only when `key` has changed, so that a link does not vanish under a click.
function redraw(list, key, children) {
  if (list.dataset.key !== JSON.stringify(key)) list.replaceChildren(...children());
  list.dataset.key = JSON.stringify(key);
}

function listEvents(feed) {
  for (const { t_ms, kind, words } of feed) {
    if (kind === "cut") byId("timeline").querySelector(".speech")?.append(" (cut short)");
    else if (words) byId("timeline").prepend(make("li", { className: kind }, make("time", {}, clock(t_ms)), words));
  }
}

function listRescues(rescues) {
  const links = (log) => [
    make("a", { href: log + ".html", target: "_blank" }, "Report"),
    make("a", { href: log + ".aedlog", download: "" }, "Log"),
  ];
  const logs = rescues.map((each) => each.logs);
  redraw(byId("rescues"), logs, () => logs.map((each) => make("li", {}, make("span"), ...each.flatMap(links))).reverse());
  byId("rescues").querySelectorAll("span").forEach((words, at) => {
    const { case: name, t_ms, shocks } = rescues.at(-1 - at);
    words.textContent = `${spaced(name)}, ${clock(t_ms)}, ${shocks} shock${shocks === 1 ? "" : "s"}`;
  });
  byId("latest").hidden = !logs.flat().length;
}

function showControls({ cases, controls, finished }) {
  redraw(picker, cases, () => cases.map((name) => new Option(spaced(name), name)));
  if (pending.length) return;
  if (picker.value !== controls.case) picker.value = controls.case;
  for (const input of all("input[name]")) {
    input.checked = controls[input.name] === (input.type === "radio" ? input.value : true);
  }
  for (const each of all("input[name]:not([name=mode]), button[name]:not([name=restart])")) each.disabled = finished;
}

addEventListener("shown", ({ detail: { state, fresh } }) => {
  if (fresh) byId("timeline").replaceChildren();
  listEvents(state.feed);
  listRescues(state.rescues);
  showControls(state);
  byId("meters").textContent = `${clock(state.t_ms)}, ${state.mode.replace("_", "-")} mode, capacitor ${state.capacitor_v} V`;
  byId("description").textContent = state.description;
  byId("next-start").textContent = state.controls.mode === state.switched_on_in ? "" : "Restart to use the new mode.";
});

for (const input of all("input[name], select[name]")) {
  input.addEventListener("change", () => pending.push([input.name, input.type === "checkbox" ? input.checked : input.value]));
}
for (const button of all("button[name]")) {
  button.addEventListener("click", () => pending.push([button.name, true]));
}
byId("upload").addEventListener("change", async ({ target }) => {
  const [file] = target.files;
  if (file.size > LARGEST_SCENARIO_BYTES) complain(`${file.name} is too large to be a scenario.`);
  else upload = [file.name, btoa(Array.from(new Uint8Array(await file.arrayBuffer()), (byte) => String.fromCharCode(byte)).join(""))];
  target.value = "";
});
// The learner's window speaks from now on, and two voices would echo.
byId("learner").addEventListener("click", () => byId("sound").checked && byId("sound").click());
