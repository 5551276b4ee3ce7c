// Shows one symbol at a time, and sorts and filters their table.

const overview = document.querySelector("#overview tbody");
const detail = document.getElementById("detail");

function showSymbol(scroll) {
  const links = [...overview.querySelectorAll("a")];
  const chosen = links.find((link) => link.hash === location.hash) ?? links[0];
  for (const link of links) link.closest("tr").classList.toggle("chosen", link === chosen);
  for (const plot of detail.querySelectorAll(".js-plotly-plot")) Plotly.purge(plot);
  detail.replaceChildren(document.getElementById(chosen.dataset.page).content.cloneNode(true));
  drawFigures(detail);
  if (scroll) detail.scrollIntoView();
}

function sortBy(heading) {
  const sign = heading.ariaSort === "descending" ? 1 : -1;
  for (const other of heading.parentNode.children) other.ariaSort = null;
  heading.ariaSort = sign > 0 ? "ascending" : "descending";
  const text = (row) => row.cells[heading.cellIndex].textContent;
  const isNumeric = heading.cellIndex > 0 && [...overview.rows].every((row) => /^(-?[\d.]+( to .*)?)?$/.test(text(row)));
  const order = (a, b) => (isNumeric ? parseFloat(a) - parseFloat(b) : a.localeCompare(b));
  overview.append(...[...overview.rows].sort((a, b) => !text(a) - !text(b) || sign * order(text(a), text(b))));
}

if (overview) {
  for (const heading of document.querySelectorAll("#overview thead th")) heading.onclick = () => sortBy(heading);
  document.getElementById("find").oninput = ({ target }) => {
    for (const row of overview.rows) row.hidden = !row.cells[0].textContent.toLowerCase().includes(target.value.toLowerCase());
  };
  overview.addEventListener("click", ({ target }) => target.hash === location.hash && detail.scrollIntoView());
  window.onhashchange = () => showSymbol(true);
  showSymbol(location.hash !== "");
}
