// The what-if panel's controls and readout. Text reaches the page through textContent only.

const part = (name) => document.getElementById(`what-if-${name}`);
const model = JSON.parse(part("model").textContent);

const unchanged = (topology) => ({
  topology: [...topology],
  demand: 1,
  supply: model.resources.map(() => 1),
});
const startingPolicy = () => model.policies[part("start").selectedIndex];
let plan;

function element(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

const heading = (scope, textContent, className = "") => element("th", { scope, textContent, className });
const row = (...cells) => element("tr", {}, ...cells);

// Words

const decimals = (value, digits) =>
  value
    .toLocaleString("en-US", {
      minimumFractionDigits: digits,
      maximumFractionDigits: digits,
      signDisplay: "negative",
    })
    .replace("-", "−");
const outcomeText = (value) => decimals(value, Math.abs(value) < 10 ? 3 : Math.abs(value) < 1000 ? 1 : 0);
const percentText = (share) => `${decimals(100 * share, 1)}%`;
const resourceNames = (set) => model.resources.filter((_, r) => has(set, r)).map(({ name }) => name);

// Where the level of waits is an assumption, they are shown as multiples of one shared list's.
const pooledWait = analyze(model, unchanged(model.cohorts.map(({ open }) => open))).wait;
const relative = model.waitsAreRelative && pooledWait < Infinity;

function waitText(wait) {
  if (wait === Infinity) return "no end";
  if (relative) return `${decimals(wait / pooledWait, 2)}×`;
  return decimals(wait, wait < 1 ? 2 : wait < 100 ? 1 : 0);
}

function bottleneckText({ bottleneck }) {
  const names = resourceNames(bottleneck);
  if (names.length > 1 && names.length === model.resources.length) return "all";
  return names.join(" + ") || "no resource offered";
}

function verdict(figures) {
  if (figures.stable) {
    const spare = figures.headroom - 1;
    const room = spare > 10 ? "more than tenfold" : `by ${percentText(spare)}`;
    const basis = model.waitsAreRelative ? ", at the assumed supply" : "";
    return `Keeps up. Arrivals can grow ${room} before a list overloads${basis}.`;
  }
  const where = figures.bottleneck ? `, worst at ${resourceNames(figures.bottleneck).join(" + ")}` : "";
  const growth = "the list grows without end";
  if (figures.unmatched < 1e-9) return `Exactly at capacity${where}: ${growth}.`;
  return `Overloaded${where}: ${percentText(figures.unmatched)} are never matched, and ${growth}.`;
}

// Controls. Each has a `refresh`, which makes it show the plan.

function eligibilityBox(queue, resource, r) {
  const members = queue.members.filter((c) => has(model.cohorts[c].open, r));
  const box = element("input", { type: "checkbox", disabled: members.length === 0 });
  box.setAttribute("aria-label", `${queue.name} may get ${resource.name}`);
  box.addEventListener("change", () => {
    for (const c of members) {
      plan.topology[c] = box.checked ? plan.topology[c] | (1 << r) : plan.topology[c] & ~(1 << r);
    }
    show();
  });
  const refresh = () => {
    const eligible = members.filter((c) => has(plan.topology[c], r)).length;
    box.checked = eligible > 0 && eligible === members.length;
    box.indeterminate = eligible > 0 && eligible < members.length;
  };
  return { node: element("td", {}, element("label", {}, box)), refresh };
}

function slider(name, [min, max], read, write, amount) {
  const input = element("input", { type: "range", min, max, step: 1 });
  const readout = element("span", { className: "figure" });
  input.setAttribute("aria-label", name);
  input.addEventListener("input", () => {
    write(input.valueAsNumber / 100);
    show();
  });
  const refresh = () => {
    input.value = Math.round(100 * read());
    readout.textContent = `${input.value}%, ${amount(read())}`;
    input.setAttribute("aria-valuetext", readout.textContent);
  };
  return { node: element("label", {}, element("span", { textContent: name }), readout, input), refresh };
}

const yearly = (rate) => `${decimals(rate * model.daysPerYear, 0)} a year`;
const boxes = model.queues.map((queue) => model.resources.map((each, r) => eligibilityBox(queue, each, r)));
const sliders = [
  slider(
    "Demand",
    [25, 200],
    () => plan.demand,
    (factor) => (plan.demand = factor),
    (factor) => yearly(factor * sum(model.cohorts.map(({ rate }) => rate))),
  ),
  ...model.resources.flatMap((resource, r) =>
    slider(
      `Supply of ${resource.name}`,
      [0, 300],
      () => plan.supply[r],
      (factor) => (plan.supply[r] = factor),
      (factor) => yearly(factor * resource.rate),
    ),
  ),
];

// The readout

/** The starting policy and the plan. If both rules and rates differ, a column tells them apart. */
function comparison() {
  const { name, topology } = startingPolicy();
  const newRules = plan.topology.some((set, c) => set !== topology[c]);
  const newRates = [plan.demand, ...plan.supply].some((factor) => factor !== 1);
  return [
    [name, unchanged(topology)],
    ...(newRules && newRates ? [[`${name}, your rates`, { ...plan, topology }]] : []),
    ["What if", plan],
  ].map(([title, each]) => ({ title, figures: analyze(model, each) }));
}

function showFigures(columns) {
  const header = (first) =>
    element("thead", {}, row(heading("col", first), ...columns.map(({ title }) => heading("col", title, "figure"))));
  const line = (name, text) =>
    row(
      heading("row", name),
      ...columns.map(({ figures }) => element("td", { className: "figure", textContent: text(figures) })),
    );
  const measures = [
    [`Mean outcome (${model.lowerIsBetter ? "lower" : "higher"} is better)`, ({ value }) => outcomeText(value)],
    [relative ? "Mean wait ÷ one shared list’s" : "Mean wait (days)", ({ wait }) => waitText(wait)],
    ["Never placed", ({ unmatched }) => percentText(unmatched)],
  ];
  part("overall").replaceChildren(
    header("Everyone"),
    element(
      "tbody",
      {},
      line("Keeps up", ({ stable }) => (stable ? "yes" : "no")),
      line("Bottleneck", bottleneckText),
      ...measures.map(([name, text]) => line(name, text)),
    ),
  );
  const breakdown = (sets) =>
    measures.map(([name, text]) =>
      element(
        "table",
        {},
        header(name),
        element("tbody", {}, ...sets.map((set) => line(set.name, (figures) => text(figures.of(set.members))))),
      ),
    );
  if (model.groups.length) {
    const [outcomes, ...others] = breakdown(model.groups);
    part("group-outcomes").replaceChildren(outcomes);
    part("group-waits").replaceChildren(...others);
  }
  part("queues").replaceChildren(...breakdown(model.queues));
}

function cautions(columns) {
  const found = [];
  for (const { name, members, noEvidence } of model.queues) {
    const sets = pick(plan.topology, members);
    if (sets.includes(0)) {
      const who = sets.some(Boolean) ? `Some people in ${name} are` : `${name} is`;
      found.push(`${who} eligible for nothing, and never matched. Tick a box there before you save.`);
    }
    const guessed = resourceNames(union(sets) & noEvidence).join(" or ");
    if (guessed) found.push(`The records say next to nothing of ${guessed} for ${name}, so that outcome is a guess.`);
  }
  if (columns.some(({ figures }) => !figures.stable)) {
    found.push("An overloaded policy’s mean outcome is flattered: it puts no cost on waiting without end.");
  }
  return found;
}

function show() {
  for (const control of [...boxes.flat(), ...sliders]) control.refresh();
  const columns = comparison();
  const { figures } = columns.at(-1);
  part("verdict").textContent = verdict(figures);
  part("verdict").classList.toggle("overloaded", !figures.stable);
  showFigures(columns);
  part("cautions").replaceChildren(...cautions(columns).map((textContent) => element("li", { textContent })));
  part("save").disabled = plan.topology.includes(0);
}

function reset() {
  plan = unchanged(startingPolicy().topology);
  show();
}

function save() {
  const href = URL.createObjectURL(new Blob([scenarioFile(model, plan)], { type: "application/toml" }));
  element("a", { href, download: "what-if.toml" }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

part("start").append(...model.policies.map(({ name }) => element("option", { textContent: name })));
part("start").selectedIndex = model.start;
part("boxes").append(
  element("thead", {}, row(heading("col", "Queue"), ...model.resources.map(({ name }) => heading("col", name)))),
  element(
    "tbody",
    {},
    ...model.queues.map(({ label }, q) => row(heading("row", label), ...boxes[q].map(({ node }) => node))),
  ),
);
part("sliders").append(...sliders.map(({ node }) => node));
part("start").addEventListener("change", () => {
  plan.topology = [...startingPolicy().topology];
  show();
});
part("reset").addEventListener("click", reset);
part("save").addEventListener("click", save);
reset();
part("panel").hidden = false;
part("unavailable").hidden = true;
