
// Edits the user's marks, and saves them as a marks file. `aed review` then works out the figures.
const MARK_COLUMNS = ["kind", "start_s", "end_s", "energy_j", "note"];
const AT_A_MOMENT = ["shock"];
const marks = data.marks;
const marksFile = data.name + ".marks.csv";
let savedText = marksText();

function marksText() {
  // A spreadsheet would run a cell that starts like a formula.
  const cell = (value) =>
    typeof value === "string" && /[^\w ]/.test(value)
      ? `"${value.replace(/(^|;)(?=[\s"]*[-+=@])/g, "$1'").replaceAll('"', '""')}"`
      : (value ?? "");
  const rows = marks.map((mark) => [...MARK_COLUMNS.map((name) => cell(mark[name])), data.marks_version]);
  return [[...MARK_COLUMNS, "version"], ...rows].map((row) => row.join(",") + "\n").join("");
}

function faultOf({ kind, start_s, end_s }) {
  if (start_s === null && (kind !== "episode" || end_s === null)) return "It needs a start.";
  if (start_s < 0 || start_s > endS) return "It starts outside the recording.";
  if (end_s === null && data.marks_need_an_end.includes(kind)) return "It needs an end.";
  if (end_s !== null && end_s <= start_s) return "It must end after it starts.";
  if (kind === "episode" && marks.filter((each) => each.kind === kind).length > 1) return "A case has one episode.";
  return "";
}

const hundredths = (tS) => Math.round(tS * 100) / 100;

function addMark(kind, fromS, toS = null) {
  const end_s = toS === null || AT_A_MOMENT.includes(kind) ? null : hundredths(toS);
  marks.push({ kind, start_s: hundredths(fromS), end_s, energy_j: null, note: "" });
  listMarks();
}

function make(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

const button = (words, onclick) => make("button", { onclick }, words);

function field(mark, name, ariaLabel) {
  const input = make("input", { value: mark[name] ?? "", ariaLabel, type: name === "note" ? "text" : "number", step: "any" });
  input.oninput = () => {
    mark[name] = name === "note" ? input.value : input.value === "" ? null : Number(input.value);
    showState();
  };
  return input;
}

function timeField(mark, name, label) {
  const atCursor = () => {
    mark[name] = hundredths(view.cursorS);
    listMarks();
  };
  return [field(mark, name, label), button("Cursor", atCursor)];
}

function markRow(mark) {
  const remove = () => {
    marks.splice(marks.indexOf(mark), 1);
    listMarks();
  };
  return [
    [element("kind").querySelector(`[value=${mark.kind}]`).textContent],
    timeField(mark, "start_s", "Start in seconds"),
    AT_A_MOMENT.includes(mark.kind) ? [field(mark, "energy_j", "Energy in joules"), "J"] : timeField(mark, "end_s", "End in seconds"),
    [field(mark, "note", "Note")],
    [button("Show", () => goTo(mark.start_s ?? mark.end_s)), button("Remove", remove), make("span", { className: "strong" })],
  ];
}

function suggestionRow([tS]) {
  const answers = [button("Confirm", () => addMark("shock", tS)), button("Reject", () => addMark("no_shock", tS))];
  return [["suggested shock"], [String(tS)], [], [], [button("Show", () => goTo(tS)), ...answers]];
}

function listMarks() {
  const answered = ([tS]) => marks.some((mark) => mark.kind.endsWith("shock") && Math.abs(mark.start_s - tS) <= data.same_shock_s);
  const open = shocks.filter((shock) => shock[1] === "suggested_shock" && !answered(shock));
  const rows = [...marks.map(markRow), ...open.map(suggestionRow)];
  const headings = ["Mark", "Start, s", "End, s", "Note", ""].map((words) => make("th", {}, words));
  element("mark-table").replaceChildren(
    ...(rows.length ? [make("tr", {}, ...headings)] : []),
    ...rows.map((cells) => make("tr", { className: "controls" }, ...cells.map((cell) => make("td", {}, ...cell)))),
  );
  showState();
}

function showState() {
  const faults = marks.map(faultOf);
  element("mark-table").querySelectorAll(".strong").forEach((each, at) => (each.textContent = faults[at]));
  element("save-marks").disabled = faults.some(Boolean);
  element("marks-state").textContent =
    marksText() === loadedText
      ? ""
      : `The figures on this page do not yet include these changes. ${marksText() === savedText ? "Put" : "Save the marks, put"} ` +
        `${marksFile} beside the recording, and run aed review again.`;
  placeMarks();
}

function placeMarks() {
  const boxes = marks.map((mark) => cover(make("div"), mark.start_s ?? 0, mark.end_s ?? mark.start_s));
  element("drafts").replaceChildren(...boxes);
}

const loadedText = savedText;
element("add-mark").onclick = () => addMark(element("kind").value, view.cursorS);
element("save-marks").onclick = () => {
  download(marksFile, (savedText = marksText()));
  showState();
};
timeline.addEventListener("zoomed", placeMarks);
addEventListener("beforeunload", (event) => marksText() === savedText || event.preventDefault());
listMarks();
