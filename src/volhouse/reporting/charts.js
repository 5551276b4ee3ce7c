// Draws the figures that charts.py describes.

const COLOURS = ["#1f5fa8", "#d1622b", "#2e8b57", "#8a4fa8", "#b59a00", "#1c9aa8", "#b5446e"];
const GREY = "#9aa3ae";

const date = (day) => new Date(day * 864e5).toISOString().slice(0, 10);

function traces(spec) {
  const x = spec.dated ? spec.x.map(date) : spec.x;
  let used = 0;
  return spec.series.map(({ name, y, style }) => {
    const base = { name, x, y, mode: "lines" };
    if (style === "bars") return { name, x, y, type: "bar", marker: { color: GREY } };
    if (style === "floor") return { ...base, line: { width: 0 }, showlegend: false, hoverinfo: "skip" };
    if (style === "band") return { ...base, line: { width: 0 }, fill: "tonexty", fillcolor: "#1f5fa826", hoverinfo: "skip" };
    const color = style === "outcome" ? GREY : COLOURS[used++ % COLOURS.length];
    if (style === "level bars") {
      const numbers = { text: y.map((value) => value.toFixed(1)), textposition: "outside", cliponaxis: false, constraintext: "none" };
      return { name, x: y, y: x, type: "bar", orientation: "h", marker: { color }, hoverinfo: "skip", ...numbers };
    }
    return { ...base, mode: x.length < 15 ? "lines+markers" : "lines", line: { color, width: 1.3 } };
  });
}

// Events stand at the foot of a chart, on an axis of their own.
function markTrace({ name, x, text, ruled }) {
  const marker = { symbol: "triangle-up", size: ruled ? 10 : 6, color: ruled ? COLOURS[1] : GREY };
  return { name, x: x.map(date), y: x.map(() => 0.02), yaxis: "y2", text, mode: "markers", marker, hovertemplate: "%{text}<extra></extra>" };
}

function rules({ x, ruled }) {
  const line = { color: COLOURS[1], width: 1, dash: "dot" };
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

function drawFigures(root) {
  for (const figure of root.querySelectorAll("figure")) {
    const spec = JSON.parse(figure.querySelector("script").textContent);
    const isLabelled = typeof spec.x[0] === "string";
    const ticks = isLabelled ? { type: "category", nticks: 8 } : spec.x.length < 15 && !spec.dated ? { tickvals: spec.x } : {};
    const scale = spec.log ? { type: "log", dtick: "D2", minorloglabels: "complete" } : { rangemode: spec.fromZero ? "tozero" : "normal" };
    const marks = spec.marks ?? [];
    const layout = {
      height: 250,
      margin: { l: 45, r: 10, t: 28, b: spec.xTitle ? 42 : 26 },
      font: { family: "system-ui, sans-serif", size: 11, color: "#1c2430" },
      hovermode: "x unified",
      bargap: 0.05,
      showlegend: spec.series.length + marks.length > 1,
      legend: { orientation: "h", traceorder: "normal", x: 0, y: 1, yanchor: "bottom" },
      xaxis: { type: spec.logX ? "log" : "-", title: { text: spec.xTitle }, showgrid: false, zeroline: false, ...ticks },
      yaxis: { ...scale, gridcolor: "#e8ebf0", zerolinecolor: GREY },
      yaxis2: { overlaying: "y", range: [0, 1], visible: false, fixedrange: true },
      shapes: marks.flatMap(rules),
      ...(spec.level ? levelAxes(spec) : {}),
    };
    const area = figure.appendChild(document.createElement("div"));
    Plotly.newPlot(area, [...traces(spec), ...marks.map(markTrace)], layout, { displayModeBar: false, responsive: true });
  }
}

drawFigures(document);
