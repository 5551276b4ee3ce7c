// Shows either the summary or the page of one symbol or book, and sorts and filters the long tables.

const summary = document.getElementById("summary");
const detail = document.getElementById("detail");
const pages = new Map([...document.querySelectorAll("template")].map((page) => [page.dataset.hash, page]));

function show() {
  const page = pages.get(location.hash);
  for (const plot of detail.querySelectorAll(".js-plotly-plot")) Plotly.purge(plot);
  detail.replaceChildren(...(page ? [page.content.cloneNode(true)] : []));
  summary.hidden = Boolean(page);
  drawFigures(page ? detail : summary);
  const section = document.getElementById(location.hash.slice(1));
  if (history.state) scrollTo(0, history.state.scroll);
  else if (section) section.scrollIntoView();
  else scrollTo(0, 0);
}

// Each entry of the history keeps its place on the page, so Back returns to the row that was clicked.
function keepPlace({ target }) {
  const link = target.closest("a");
  if (!link) return;
  history.replaceState({ scroll: scrollY }, "");
  if (!summary.contains(link)) return;
  summary.querySelector(".chosen")?.classList.remove("chosen");
  link.closest("tr")?.classList.add("chosen");
}

// A cell sorts by its data-value, or else by its text. Empty cells come last.
function sortBy(heading) {
  const body = heading.closest("table").tBodies[0];
  const keyed = [...body.rows].map((row) => {
    const cell = row.cells[heading.cellIndex];
    return { row, key: cell?.dataset.value ?? cell?.textContent.trim() ?? "" };
  });
  const isNumeric = heading.cellIndex > 0 && keyed.every(({ key }) => !isNaN(key));
  const sign = (heading.ariaSort ? heading.ariaSort === "descending" : !isNumeric) ? 1 : -1;
  for (const other of heading.parentNode.children) other.ariaSort = null;
  heading.ariaSort = sign > 0 ? "ascending" : "descending";
  const order = (a, b) => (isNumeric ? a - b : a.localeCompare(b));
  body.append(...keyed.sort((a, b) => !a.key - !b.key || sign * order(a.key, b.key)).map(({ row }) => row));
}

function filter(list, text) {
  const rows = [...list.querySelector("tbody").rows];
  for (const row of rows) row.hidden = !row.cells[0].textContent.toLowerCase().includes(text.trim().toLowerCase());
  const count = rows.filter((row) => !row.hidden).length;
  list.querySelector("output").textContent = count < rows.length ? `${count} of ${rows.length} match "${text}"` : "";
}

for (const list of summary.querySelectorAll(".long")) {
  for (const heading of list.querySelectorAll("thead th")) heading.onclick = () => sortBy(heading);
  list.querySelector("input")?.addEventListener("input", ({ target }) => filter(list, target.value));
}
history.scrollRestoration = "manual";
document.addEventListener("click", keepPlace);
window.onhashchange = show;
if (location.hash) show();
