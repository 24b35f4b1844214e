// The what-if panel of a waiting list. It only looks up and draws figures that came with the page.

const part = (name) => document.getElementById(`choice-${name}`);
const { past, lastMonth, choices } = JSON.parse(part("model").textContent);
const today = choices[0][0];
const chosen = () => choices[part("supply").selectedIndex][part("rule").selectedIndex];

// The chart. Months are counted from January of year 0, and `lastMonth` is the records' last.

const MARGIN = { top: 12, right: 16, bottom: 24, left: 52 };
const firstMonth = lastMonth - Math.max(past.length - 1, 0);
const finalMonth = lastMonth + today.list.length;

// One scale for every choice, so that a line moves only when the list does.
const highest = choices
  .flat()
  .flatMap(({ list }) => list.map(([, , high]) => high))
  .concat(past)
  .reduce((most, size) => Math.max(most, size), 1);

/** The smallest of 1, 2, 5, 10, 20 and so on that is at least `least`. */
function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(Math.max(least, 1)));
  return [1, 2, 5, 10].map((k) => k * power).find((step) => step >= least);
}

function multiples(step, from, to) {
  const first = Math.ceil(from / step);
  return Array.from({ length: Math.floor(to / step) - first + 1 }, (_, at) => (first + at) * step);
}

function shape(tag, attributes, text = "") {
  const node = document.createElementNS(part("chart").namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.textContent = text;
  return node;
}

function drawChart() {
  const chart = part("chart");
  const width = Math.max(chart.parentElement.clientWidth, 240);
  const height = Math.max(0.7 * width, 230);
  const [left, right, bottom] = [MARGIN.left, width - MARGIN.right, height - MARGIN.bottom];
  const step = roundStep(highest / 6);
  const top = Math.ceil(highest / step) * step;
  const x = (month) => left + ((right - left) * (month - firstMonth)) / (finalMonth - firstMonth);
  const y = (size) => bottom - ((bottom - MARGIN.top) * size) / top;
  const point = (month, size) => `${x(month).toFixed(1)},${y(size).toFixed(1)}`;

  const sizes = multiples(step, 0, top).flatMap((size) => [
    shape("line", { class: "grid", x1: left, x2: right, y1: y(size), y2: y(size) }),
    shape("text", { x: left - 6, y: y(size) + 4, "text-anchor": "end" }, size.toLocaleString("en-US")),
  ]);
  // A month's figure is for its end, so a year begins at the December before.
  const yearsApart = roundStep((finalMonth - firstMonth) / 12 / ((right - left) / 50));
  const years = multiples(yearsApart, (firstMonth + 1) / 12, (finalMonth + 1) / 12).map((year) =>
    shape("text", { x: x(12 * year - 1), y: height - 5, "text-anchor": "middle" }, year),
  );
  // A count that is hidden for privacy leaves a gap.
  const records = past.map((size, at) => {
    const to = size === null ? "" : point(firstMonth + at, size);
    return to && (at && past[at - 1] !== null ? `L${to}` : `M${to}h0`);
  });
  const future = ({ list }, name) => {
    const now = past.at(-1) == null ? [] : [point(lastMonth, past.at(-1))];
    const [middle, low, high] = [0, 1, 2].map((end) => [
      ...now,
      ...list.flatMap((month, at) => (month.includes(null) ? [] : point(lastMonth + 1 + at, month[end]))),
    ]);
    return [
      shape("polygon", { class: `band ${name}`, points: [...low, ...high.reverse()].join(" ") }),
      shape("polyline", { class: `line ${name}`, points: middle.join(" ") }),
    ];
  };

  chart.setAttribute("viewBox", `0 0 ${width} ${height}`);
  chart.setAttribute(
    "aria-label",
    `Line chart of the waiting list. It ends at ${today.list_end} under today's practice, ` +
      `and at ${chosen().list_end} under your choice.`,
  );
  chart.replaceChildren(
    ...sizes,
    ...years,
    shape("line", { class: "grid", x1: x(lastMonth), x2: x(lastMonth), y1: MARGIN.top, y2: bottom }),
    shape("path", { class: "line past", d: records.join("") }),
    ...future(today, "today"),
    ...future(chosen(), "chosen"),
  );
}

// The table and the sentences

function fillColumn(name, texts) {
  part("table").querySelectorAll(`.${name}`).forEach((cell, at) => {
    const [value, range = ""] = texts[at].split(/(?= \()/);
    cell.replaceChildren(value, Object.assign(document.createElement("small"), { textContent: range }));
  });
}

function show() {
  const { verdict, note, levels, changes } = chosen();
  part("verdict").textContent = verdict;
  part("note").textContent = `${part("rule").selectedOptions[0].dataset.remark} ${note}`.trim();
  fillColumn("level", levels);
  fillColumn("change", changes);
  drawChart();
}

part("rule").addEventListener("change", show);
part("supply").addEventListener("change", show);
window.addEventListener("resize", drawChart);
part("panel").hidden = false;
part("unavailable").hidden = true;
show();
