// Sorts the cases by the heading that is clicked. What a file cannot tell stays at the bottom.
"use strict";

const table = document.querySelector("table");
const names = new Intl.Collator(undefined, { numeric: true });

function sortBy(heading) {
  const sign = heading.ariaSort === "ascending" ? -1 : 1;
  for (const each of heading.parentElement.cells) each.ariaSort = null;
  heading.ariaSort = sign > 0 ? "ascending" : "descending";
  const compare = (...rows) => {
    const cells = rows.map((row) => row.cells[heading.cellIndex]);
    const [a, b] = cells.map((cell) => cell.dataset.value ?? cell.textContent.trim());
    if (!a || !b) return !a - !b;
    return sign * ("value" in cells[0].dataset ? a - b : names.compare(a, b));
  };
  table.tBodies[0].append(...[...table.tBodies[0].rows].sort(compare));
}

for (const heading of table.tHead.rows[0].cells) heading.onclick = () => sortBy(heading);
