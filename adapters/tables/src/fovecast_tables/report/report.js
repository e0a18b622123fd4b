// Text from the data reaches the page through textContent alone, and is never given to the charts.
"use strict";

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const BLUE = "31, 102, 176", ROWS_AT_ONCE = 25, MOST_MATCHES = 8, MOST_WAYS = 30;

// A bare number, such as a store's, says little without its key.
const titled = (label, k) => (label === data.all ? "" : /\p{L}/u.test(label) ? label : `${data.keys[k]} ${label}`);

const series = data.rows.map(([rank, labels, why, total, relative, held, anomalies, values], i) => {
  const name = data.keys.length ? labels.map(titled).filter(Boolean).join(" / ") || "Total" : labels[0];
  return { rank, labels, name, why, total, relative, held, anomalies, values, chart: data.charts[i] };
});

function element(tag, text, onClick) {
  const made = Object.assign(document.createElement(tag), { textContent: text });
  if (onClick) made.addEventListener("click", onClick);
  return made;
}

function link(one, text = one.name) {
  return element("button", text, () => {
    show(one);
    byId("view").scrollIntoView({ block: "nearest" });
  });
}

// The chart

function traces({ past, ahead: [centre, ...ends], odd, before }, { times, holidays }) {
  const x = times.slice(past.length), yaxis = data.cumulative ? "y2" : "y", single = x.length === 1;
  const list = [{ name: "history", x: times.slice(0, past.length), y: past,
                  mode: past.length > 1 ? "lines" : "markers", line: { color: "#39424e", width: 1.3 } }];
  data.levels.forEach((level, i) => {
    const [low, high] = ends.slice(2 * i), colour = `rgba(${BLUE}, ${0.22 / (1 + i)})`;
    const band = { x, yaxis, mode: "lines", line: { width: 0, color: colour }, legendgroup: `${level}` };
    const hover = { customdata: low, hovertemplate: "%{customdata:,} to %{y:,}", name: `${level}%` };
    const bar = { symmetric: false, array: [0], arrayminus: [high[0] - low[0]], color: colour, thickness: 12, width: 0 };
    list.push({ ...band, y: low, showlegend: false, hoverinfo: "skip" });
    list.push({ ...band, ...hover, y: high, fill: "tonexty", fillcolor: colour, error_y: single ? bar : {} });
  });
  list.push({ name: data.cumulative ? "running total" : "forecast", x, y: centre, yaxis,
              mode: single ? "markers" : "lines", line: { color: `rgb(${BLUE})`, width: 2 } });
  if (before) {
    list.push({ name: "previous forecast", x: before[0], y: before[1], mode: "lines+markers",
                line: { color: "#b8741a", width: 1.5, dash: "dot" }, marker: { size: 5 } });
  }
  if (odd) {
    const [when, value, ...expected] = odd;
    list.push({ name: "anomaly", x: when, y: value, mode: "markers",
                marker: { color: "#d1401a", size: 9, symbol: "circle-open", line: { width: 2 } },
                customdata: when.map((_, i) => expected.map((column) => column[i])),
                hovertemplate: "expected %{customdata[0]:,} (%{customdata[1]:,} to %{customdata[2]:,})" });
  }
  const days = Object.keys(holidays);
  if (days.length) {
    list.push({ name: "holiday", x: days, y: days.map(() => 0.02), yaxis: "y3", mode: "markers",
                marker: { color: "#2e8b57", size: 7, symbol: "triangle-up" },
                text: Object.values(holidays), hovertemplate: "%{text}" });
  }
  return list;
}

function draw(chart) {
  const area = byId("chart");
  Plotly.purge(area);
  area.textContent = chart ? "" : "This chart was left out, to keep the page small.";
  if (!chart) return;
  const axis = data.charts[chart.like] ?? chart, start = axis.times[chart.past.length];
  const steps = chart.ahead[0].length, narrow = area.clientWidth < 600;
  const first = axis.times.length - steps - Math.max(6 * steps, 150) / (narrow ? 2 : 1);
  const grid = { gridcolor: "#eceff3", zeroline: false, automargin: true };
  Plotly.newPlot(area, traces(chart, axis), {
    margin: { l: 10, r: 10, t: 28, b: 10 },
    font: { family: "system-ui, sans-serif" },
    hovermode: "x unified",
    dragmode: narrow ? false : "zoom",
    legend: { orientation: "h", y: narrow ? -0.25 : -0.14, traceorder: "normal" },
    xaxis: { ...grid, type: data.dated ? "date" : "linear",
             ...(first > 0 && steps > 1 ? { range: [axis.times[Math.floor(first)], axis.times.at(-1)] } : {}) },
    yaxis: { ...grid, hoverformat: "," },
    yaxis2: { ...grid, hoverformat: ",", overlaying: "y", side: "right", tickmode: "auto", showgrid: false, color: `rgb(${BLUE})` },
    yaxis3: { overlaying: "y", range: [0, 1], visible: false, fixedrange: true },
    shapes: [{ type: "line", x0: start, x1: start, yref: "paper", y0: 0, y1: 1,
               line: { color: "#8994a2", width: 1, dash: "dot" } }],
  }, { responsive: true, displaylogo: false, modeBarButtons: [["zoom2d", "pan2d", "autoScale2d", "toImage"]] });
}

// The hierarchy: a step up or down changes one label from or to the label of totals.

function ways(one) {
  const groups = new Map([["Up to", []], ...data.keys.map((key) => [`By ${key}`, []])]);
  for (const other of data.keys.length ? series : []) {
    const changed = data.keys.flatMap((_, k) => (other.labels[k] === one.labels[k] ? [] : [k]));
    const [k] = changed;
    if (changed.length !== 1) continue;
    if (other.labels[k] === data.all) groups.get("Up to").push([other, other.name]);
    else if (one.labels[k] === data.all) groups.get(`By ${data.keys[k]}`).push([other, other.labels[k]]);
  }
  return [...groups].filter(([, members]) => members.length).map(([title, members]) => {
    const line = element("div", "");
    members.sort(([a], [b]) => b.total - a.total);
    line.append(element("span", title), ...members.slice(0, MOST_WAYS).map((pair) => link(...pair)));
    if (members.length > MOST_WAYS) line.append(element("span", `and ${members.length - MOST_WAYS} more; search for them`));
    return line;
  });
}

function show(one) {
  byId("name").textContent = one.name;
  byId("why").textContent = one.why && `Needs a look: ${one.why}.`;
  byId("matches").replaceChildren();
  byId("ways").replaceChildren(...ways(one));
  draw(one.chart);
}

// The table, and the search that narrows it

const plain = (number) => number.toLocaleString("en", { maximumSignificantDigits: 12 });
const percent = (share) => `${Math.round(100 * share)}%`;
const COLUMNS = [
  ["Series", "name"], ["Why", "rank"], ["Forecast, in all", "total", plain],
  ["Error, over seasonal naive’s", "relative", percent], ["80% interval held", "held", percent],
  ["Anomalies", "anomalies", plain], ["Values", "values", plain],
];
const table = { key: "rank", direction: 1, length: ROWS_AT_ONCE };

function matches() {
  const words = byId("search").value.toLowerCase().split(/\s+/);
  return series.filter((one) => words.every((word) => one.name.toLowerCase().includes(word)));
}

function compare(a, b) {
  const x = a[table.key], y = b[table.key];
  if (x === null || y === null) return (x === null) - (y === null);
  return table.direction * (table.key === "name" ? x.localeCompare(y, "en", { numeric: true }) : x - y);
}

function heading([title, key, format]) {
  const cell = element("th", "");
  if (key === table.key) cell.ariaSort = table.direction > 0 ? "ascending" : "descending";
  cell.append(element("button", title, () => {
    table.direction = key === table.key ? -table.direction : format ? -1 : 1;
    table.key = key;
    fillTable();
  }));
  return cell;
}

function row(one) {
  const line = element("tr", ""), name = element("td", "");
  name.append(link(one));
  line.append(name, Object.assign(element("td", one.why), { className: "why" }));
  for (const [, key, format] of COLUMNS.slice(2)) line.append(element("td", one[key] === null ? "–" : format(one[key])));
  return line;
}

function fillTable() {
  const found = matches().sort(compare), head = element("tr", ""), rest = found.length - table.length;
  head.append(...COLUMNS.map(heading));
  byId("series").tHead.replaceChildren(head);
  byId("series").tBodies[0].replaceChildren(...found.slice(0, table.length).map(row));
  Object.assign(byId("more"), { hidden: rest <= 0, textContent: `Show more of the other ${plain(rest)}` });
}

function suggestions() {
  return byId("search").value ? matches().sort((a, b) => a.name.length - b.name.length) : null;
}

byId("search").addEventListener("input", () => {
  const found = suggestions(), links = found?.slice(0, MOST_MATCHES).map((one) => link(one)) ?? [];
  byId("matches").replaceChildren(...(found?.length === 0 ? [element("p", "No series has that name.")] : links));
  fillTable();
});
byId("search").addEventListener("keydown", ({ key }) => {
  if (key === "Enter" && suggestions()?.length) show(suggestions()[0]);
  if (key === "Escape") byId("matches").replaceChildren();
});
byId("more").addEventListener("click", () => {
  table.length *= 4;
  fillTable();
});

fillTable();
show(series[0]);
