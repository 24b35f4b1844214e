// Writing a plan as a scenario file. Tables are Maps, which keep any key and the order of keys.

/** The scenario's file with the plan's rates, and its topology as one more policy. */
function scenarioFile(model, plan) {
  const file = decode(model.file);
  for (const cohort of file.get("cohorts").values()) {
    cohort.set("rate", cohort.get("rate") * plan.demand);
  }
  model.resources.forEach((resource, r) => {
    const table = file.get("resources").get(resource.name);
    if (resource.rate !== null) table.set("rate", resource.rate * plan.supply[r]);
  });
  file.get("policies").set(model.savedAs, new Map([["eligible", eligibility(model, plan.topology)]]));
  const comment = "# A housingsim scenario. Time is in days and rates are per day.";
  return [comment, ...tomlLines(file, []), ""].join("\n");
}

function decode(value) {
  if (Array.isArray(value)) return value.map(decode);
  if (typeof value !== "object") return value;
  return new Map(value.entries.map(([key, inner]) => [key, decode(inner)]));
}

/** An entry for each queue that one entry serves, and otherwise for each of its cohorts. */
function eligibility(model, topology) {
  const names = (set) => model.resources.filter((_, r) => has(set, r)).map(({ name }) => name);
  return new Map(
    model.queues.flatMap(({ name, members }) => {
      const offered = union(pick(topology, members));
      const alike = members.every((c) => topology[c] === (offered & model.cohorts[c].open));
      const ambiguous = model.cohorts.some((cohort) => cohort.name === name);
      if (alike && !ambiguous) return [[name, names(offered)]];
      return members.map((c) => [model.cohorts[c].name, names(topology[c])]);
    }),
  );
}

/** Tables get a heading down to a policy's `eligible`, and elsewhere down to two levels. */
function tomlLines(table, path) {
  const headed = (value) => value instanceof Map && path.length < (path[0] === "policies" ? 3 : 2);
  const pairs = [...table].filter(([, value]) => !headed(value)).map(tomlPair);
  const needsHeading = path.length > 0 && (pairs.length > 0 || table.size === 0);
  return [
    ...(needsHeading ? ["", `[${path.map(tomlKey).join(".")}]`] : []),
    ...pairs,
    ...[...table].flatMap(([key, value]) => (headed(value) ? tomlLines(value, [...path, key]) : [])),
  ];
}

const tomlPair = ([key, value]) => `${tomlKey(key)} = ${tomlValue(value)}`;
const tomlKey = (key) => (/^[\w-]+$/.test(key) ? key : tomlValue(key));

function tomlValue(value) {
  if (value instanceof Map) return `{${[...value].map(tomlPair).join(", ")}}`;
  if (Array.isArray(value)) return `[${value.map(tomlValue).join(", ")}]`;
  // TOML reads JSON's numbers and strings, but wants the delete character escaped too.
  return JSON.stringify(value).replaceAll("\x7f", "\\u007f");
}
