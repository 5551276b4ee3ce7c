// Draws the figures that charts.py describes.

const COLOURS = [
  "#1f5fa8", "#d1622b", "#2e8b57", "#8a4fa8", "#b59a00", "#17becf", "#e3579f", "#7b4a26", "#c4161c",
  "#7cc12c", "#0a1f6b", "#ffa51f", "#6fa8ff", "#005c5c", "#7a0f4b", "#c79bf0", "#5c6600", "#f2917d",
];
const DASHES = ["solid", "6px,2px", "2px,2px"]; // they tell lines apart on a grey print too
const [GREY, SLATE, RED] = ["#9aa3ae", "#3d4756", "#c4161c"];
const PAPER = 680; // the pixels across a printed page, as in style.css

const date = (day) => new Date(day * 864e5).toISOString().slice(0, 10);

// A name keeps its pen in every chart of the page. The report lists its models in advance.
const named = JSON.parse(document.getElementById("pens")?.textContent ?? "[]");

function pen(name) {
  if (!named.includes(name)) named.push(name);
  const place = named.indexOf(name);
  return { color: COLOURS[place] ?? `hsl(${(place * 137.5) % 360}, 60%, 45%)`, dash: DASHES[Math.floor(place / 6) % 3] };
}

function traces(spec) {
  const x = spec.dated ? spec.x.map(date) : spec.x;
  const isAlone = spec.series.filter(({ style }) => !style).length === 1;
  return spec.series.map(({ name, y, style, model }, place) => {
    const base = { name, x, y, mode: "lines" };
    if (style === "bars") return { name, x, y, type: "bar", marker: { color: GREY } };
    if (style === "alarms") return { ...base, mode: "markers", marker: { color: RED, size: 7 }, hoverinfo: "skip" };
    if (style === "rings") return { ...base, mode: "markers", marker: { color: SLATE, symbol: "circle-open", size: 5 } };
    if (style === "floor") return { ...base, line: { width: 0 }, showlegend: false, hoverinfo: "skip" };
    if (style === "band") return { ...base, line: { width: 0 }, fill: "tonexty", fillcolor: "#1f5fa826", hoverinfo: "skip" };
    if (style === "level bars") {
      const numbers = { text: y.map((value) => value.toFixed(1)), textposition: "outside", cliponaxis: false, constraintext: "none" };
      return { name, x: y, y: x, type: "bar", orientation: "h", marker: { color: place ? GREY : SLATE }, hoverinfo: "skip", ...numbers };
    }
    const isPlain = isAlone && !model && !named.includes(name);
    const line = style === "outcome" ? { color: GREY } : isPlain ? { color: SLATE } : pen(model ?? name);
    return { ...base, mode: x.length < 15 ? "lines+markers" : "lines", line: { ...line, width: 1.4 } };
  });
}

// Events stand at the foot of a chart, on an axis of their own.
function markTrace({ name, x, text, ruled }) {
  const marker = { symbol: "triangle-up", size: ruled ? 10 : 6, color: ruled ? SLATE : GREY };
  return { name, x: x.map(date), y: x.map(() => 0.02), yaxis: "y2", text, mode: "markers", marker, hovertemplate: "%{text}<extra></extra>" };
}

function rules({ x, ruled }) {
  const line = { color: SLATE, width: 1, dash: "dot" };
  return ruled ? x.map(date).map((day) => ({ type: "line", x0: day, x1: day, yref: "paper", y0: 0, y1: 1, layer: "below", line })) : [];
}

// Level bars have their labels on the left, and room for their numbers at both ends.
function levelAxes(spec) {
  const values = spec.series.flatMap(({ y }) => y);
  const [low, high] = [Math.min(0, ...values), Math.max(0, ...values)];
  const room = 0.15 * (high - low);
  return {
    bargap: 0.15,
    xaxis: { range: [low - room, high + room], showticklabels: false, showgrid: false, zerolinecolor: GREY },
    yaxis: { type: "category", autorange: "reversed", automargin: true },
    margin: { l: 45, r: 10, t: 28, b: 4 },
  };
}

// A legend takes its room above the plot, however many lines it wraps to.
function legendHeight(drawn, width) {
  const names = drawn.filter(({ showlegend }) => showlegend !== false).map(({ name }) => name.length);
  const widths = names.map((length) => 50 + 6.5 * length);
  if (widths.reduce((sum, each) => sum + each) < width - 55) return 20;
  return 20 * Math.ceil(names.length / Math.max(1, Math.floor((width - 55) / Math.max(...widths))));
}

function drawFigure(figure, width) {
  const spec = JSON.parse(figure.querySelector("script").textContent);
  const isLabelled = typeof spec.x[0] === "string";
  const ticks = isLabelled ? { type: "category", nticks: 8 } : spec.x.length < 15 && !spec.dated ? { tickvals: spec.x } : {};
  const scale = spec.log ? { type: "log", dtick: "D2", minorloglabels: "complete" } : { rangemode: spec.fromZero ? "tozero" : "normal" };
  const marks = spec.marks ?? [];
  const drawn = [...traces(spec), ...marks.map(markTrace)];
  const layout = {
    width,
    height: 230 + legendHeight(drawn, width),
    margin: { l: 45, r: 10, t: 28, b: spec.xTitle ? 42 : 26 },
    font: { family: "system-ui, sans-serif", size: 11, color: "#1c2430" },
    hovermode: "x unified",
    dragmode: matchMedia("(pointer: coarse)").matches ? false : "zoom", // a finger scrolls the page
    bargap: 0.05,
    showlegend: drawn.length > 1,
    legend: { orientation: "h", traceorder: "normal", x: 0, y: 1, yanchor: "bottom", maxheight: 1000 },
    xaxis: { type: spec.logX ? "log" : "-", title: { text: spec.xTitle }, showgrid: false, zeroline: false, ...ticks },
    yaxis: { ...scale, gridcolor: "#e8ebf0", zerolinecolor: GREY, automargin: true },
    yaxis2: { overlaying: "y", range: [0, 1], visible: false, fixedrange: true },
    shapes: marks.flatMap(rules),
    ...(spec.level ? levelAxes(spec) : {}),
  };
  const area = figure.querySelector("div") ?? figure.appendChild(document.createElement("div"));
  Plotly.newPlot(area, drawn, layout, { displayModeBar: false });
}

// Draws those that are in sight and not yet at their width, which is the paper's if one is given.
function drawFigures(root, paper) {
  for (const figure of root.querySelectorAll("figure")) {
    const width = paper ?? figure.clientWidth;
    if (figure.clientWidth && figure.querySelector("div")?.layout?.width !== width) drawFigure(figure, width);
  }
}

let isPrinting = false;
const redraw = () => drawFigures(document, isPrinting ? PAPER : undefined);
addEventListener("beforeprint", () => ((isPrinting = true), redraw()));
addEventListener("afterprint", () => ((isPrinting = false), redraw()));
new ResizeObserver(() => requestAnimationFrame(redraw)).observe(document.body);
redraw();
