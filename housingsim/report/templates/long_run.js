// The exact long-run formulas, as in housingsim/queueing, where they are derived.
// A set of resources is a number whose bit r stands for resource r. Nothing here touches the page.

const FULL_LOAD = 1 - 1e-10; // Loads from here up count as 1.
const NEARLY_FULL = 1 - 1e-8; // The load that stands for the limit of full load.

const sum = (values) => values.reduce((total, value) => total + value, 0);
const union = (sets) => sets.reduce((all, set) => all | set, 0);
const has = (set, resource) => ((set >> resource) & 1) === 1;
const pick = (values, positions) => positions.map((at) => values[at]);

/** For every set of resources, the total of the `amounts` whose `sets` lie within it. */
function totalWithin(sets, amounts, resourceCount) {
  const totals = new Float64Array(1 << resourceCount);
  sets.forEach((set, at) => (totals[set] += amounts[at]));
  for (let r = resourceCount - 1; r >= 0; r--) {
    for (let set = 0; set < totals.length; set++) {
      if (has(set, r)) totals[set] += totals[set ^ (1 << r)];
    }
  }
  return totals;
}

function supplyOfSets(supplies) {
  return totalWithin(supplies.map((_, r) => 1 << r), supplies, supplies.length);
}

/** The largest set of resources with the highest load, and that load. */
function findBottleneck(rates, supplies, topology) {
  const supply = supplyOfSets(supplies);
  const loads = totalWithin(topology, rates, supplies.length).map((demand, set) =>
    demand > 0 ? demand / supply[set] : 0,
  );
  const load = loads.reduce((highest, each) => Math.max(highest, each));
  const bottleneck = loads.reduce((all, each, set) => (each >= load * FULL_LOAD ? all | set : all), 0);
  return { bottleneck, load };
}

/** Each cohort's chance of getting each resource, and its mean wait, in a stable topology. */
function steadyState(rates, supplies, topology) {
  const sets = [...new Set(topology)];
  const setRates = sets.map((set) => sum(rates.filter((_, c) => topology[c] === set)));
  const demand = totalWithin(topology, rates, supplies.length);
  const slack = supplyOfSets(supplies).map((supply, set) => supply - demand[set]);
  const stepsFrom = (start, visit) =>
    sets.forEach((set, s) => {
      const end = start | set;
      if (end !== start) visit(end, setRates[s] / slack[end]);
    });

  const forward = new Float64Array(slack.length);
  forward[0] = 1;
  for (let start = 0; start < slack.length; start++) {
    stepsFrom(start, (end, weight) => (forward[end] += forward[start] * weight));
  }
  const backward = new Float64Array(slack.length).fill(1);
  for (let start = slack.length - 1; start >= 0; start--) {
    stepsFrom(start, (end, weight) => (backward[start] += weight * backward[end]));
  }

  const bySet = sets.map((set) => {
    const shares = supplies.map(() => 0);
    let wait = 0;
    forward.forEach((weight, head) => {
      if (weight === 0) return;
      const presence = (weight * backward[head | set]) / slack[head | set] / backward[0];
      wait += presence;
      supplies.forEach((supply, r) => {
        if (has(set & ~head, r)) shares[r] += presence * supply;
      });
    });
    return { shares, wait };
  });
  return topology.map((set) => bySet[sets.indexOf(set)]);
}

/** The same for any topology: peel off the most overloaded resources until the rest is stable. */
function longRun(rates, supplies, topology) {
  const fates = rates.map(() => ({ shares: supplies.map(() => 0), wait: Infinity }));
  const supplied = union(supplies.map((supply, r) => (supply > 0 ? 1 << r : 0)));
  let remaining = topology.map((set) => set & supplied);
  while (remaining.some(Boolean)) {
    const active = [...remaining.keys()].filter((c) => remaining[c]);
    const system = [pick(rates, active), supplies, pick(remaining, active)];
    const { bottleneck, load } = findBottleneck(...system);
    if (load < FULL_LOAD) {
      steadyState(...system).forEach((fate, at) => (fates[active[at]] = fate));
      break;
    }
    const confined = active.filter((c) => (remaining[c] & ~bottleneck) === 0);
    const served = pick(rates, confined).map((rate) => (rate * NEARLY_FULL) / load);
    steadyState(served, supplies, pick(remaining, confined)).forEach(({ shares }, at) => {
      const total = sum(shares) * Math.max(load, 1);
      fates[confined[at]].shares = shares.map((share) => share / total);
    });
    remaining = remaining.map((set) => set & ~bottleneck);
  }
  return fates;
}

/**
 * The figures of a `plan`: a `topology` with a set for each cohort, a factor on `demand`, and a
 * factor on the `supply` of each resource. `of(members)` gives those of some cohorts alone.
 */
function analyze(model, plan) {
  const rates = model.cohorts.map((cohort) => cohort.rate * plan.demand);
  const supplies = model.resources.map((resource, r) => resource.rate * plan.supply[r]);
  const byCohort = longRun(rates, supplies, plan.topology).map(({ shares, wait }, c) => {
    const { outcomes, unmatchedOutcome } = model.cohorts[c];
    const left = 1 - sum(shares);
    const value = sum(shares.map((share, r) => share * outcomes[r])) + left * unmatchedOutcome;
    return { value, wait, unmatched: wait === Infinity ? Math.max(left, 0) : 0 };
  });

  function of(members) {
    // Where nobody arrives, the figures are those that a lone newcomer would meet.
    const arriving = members.filter((c) => rates[c] > 0);
    const counted = arriving.length ? arriving : members;
    const weights = counted.map((c) => (arriving.length ? rates[c] : 1));
    const mean = (key) => sum(counted.map((c, at) => weights[at] * byCohort[c][key])) / sum(weights);
    return { value: mean("value"), wait: mean("wait"), unmatched: mean("unmatched") };
  }

  const overall = of([...rates.keys()]);
  const { bottleneck, load } = findBottleneck(rates, supplies, plan.topology);
  return { ...overall, stable: overall.wait < Infinity, bottleneck, headroom: 1 / load, of };
}
