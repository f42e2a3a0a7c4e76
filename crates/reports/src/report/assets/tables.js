// @ts-check
// Sorts a table when the title of one of its columns is pressed.

const BYTE_UNITS = ["B", "kB", "MB", "GB", "TB", "PB"];

/**
 * The number that a cell starts with, in bytes if it has such a unit. It is NaN if the cell has none.
 * @param {string} text
 * @returns {number}
 */
function numberIn(text) {
  const [, digits, unit] = text.replaceAll(",", "").match(/^([-+]?\d[\d.]*(?:e[-+]?\d+)?) ?([kMGTP]?B$)?/) ?? [];
  return Number(digits) * 1000 ** Math.max(BYTE_UNITS.indexOf(unit), 0);
}

/**
 * Sorts by the column under `title`, upwards at first and then in turns. Cells without a number go last.
 * @param {HTMLTableCellElement} title
 */
function sortBy(title) {
  const table = /** @type {HTMLTableElement} */ (title.closest("table"));
  const sign = title.ariaSort === "ascending" ? -1 : 1;
  for (const other of table.querySelectorAll("th")) other.ariaSort = null;
  title.ariaSort = sign > 0 ? "ascending" : "descending";
  const rows = [...table.tBodies[0].rows].map((row) => {
    const text = (row.cells[title.cellIndex].textContent ?? "").trim();
    return { row, text, number: numberIn(text) };
  });
  rows.sort(
    (a, b) =>
      Number(isNaN(a.number)) - Number(isNaN(b.number)) ||
      sign * (a.number - b.number || a.text.localeCompare(b.text, "en", { numeric: true })),
  );
  table.tBodies[0].append(...rows.map(({ row }) => row));
}

document.addEventListener("click", (event) => {
  const title = /** @type {Element} */ (event.target).closest("th:has(button)");
  if (title) sortBy(/** @type {HTMLTableCellElement} */ (title));
});
