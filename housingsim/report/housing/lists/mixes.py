"""The best mix of levers: in sentences, in tables, and as a plans file."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import fields
from typing import Any

import tomlkit

from housingsim.episodes.measures import MEASURES
from housingsim.optimize.lists.capacity.mixes import FINAL_WAIT
from housingsim.optimize.lists.capacity.result import Answer, Mix, Mixes
from housingsim.optimize.lists.capacity.search import COST
from housingsim.report import words
from housingsim.report.housing.lists.forecasting import cells
from housingsim.report.housing.lists.paired import (
    brackets,
    change_cell,
    days_waited_in_words,
    days_waited_plot,
)
from housingsim.report.page import Rows, Section, Table
from housingsim.twin.plan import PlanChange
from housingsim.twin.results import TODAY, Range

FOR_BUDGET, FOR_TARGETS = "best-mix", "cheapest-mix"
"""The names of the plans in the plans file."""
_DAYS = "days_waited"
_CHANGES = (_DAYS, "placed", "waiting", "mean_wait")
_CHANGE_COLUMNS = ("change", "change_low", "change_high")
_HEADINGS = {name: each.heading for name, each in MEASURES.items()}
_HEADINGS[FINAL_WAIT] = "Average wait in the last year (days)"


def answers_of(mixes: Mixes) -> dict[str, Answer]:
    """The questions that were asked, by the name of each one's plan."""
    both = {FOR_BUDGET: mixes.for_budget, FOR_TARGETS: mixes.for_targets}
    return {name: answer for name, answer in both.items() if answer}


def mix_sentences(mixes: Mixes, budget: float | None, when: str) -> list[str]:
    """The answer to each question, with the headline first."""
    sentences: list[str] = []
    if mixes.for_budget and budget is not None:
        sentences += _on_the_budget(mixes, mixes.for_budget, budget, when)
    if mixes.for_targets:
        sentences += _on_the_targets(mixes, mixes.for_targets, when)
    today = {name: cells.level(mixes.today[name], cells.form_of(name)) for name in _CHANGES}
    sentences.append(
        f"Going on as today, {today['placed']} people are placed, the days waited come to "
        f"{today[_DAYS]}, and {today['waiting']} people are on the list {when}."
    )
    return sentences


def comparison(mixes: Mixes, name: str) -> Table:
    """A mix beside each lever alone."""
    answer, for_targets = answers_of(mixes)[name], name == FOR_TARGETS
    reached, changed = (list(mixes.targets), _CHANGES[:2]) if for_targets else ([], _CHANGES)
    header = [_HEADINGS[each] for each in reached] + ["Futures that meet it"] * for_targets
    header += [f"Change in {_HEADINGS[each].lower()}" for each in changed]
    rows = [
        [
            label,
            _money(mix.figures[COST]),
            *(cells.level(mix.figures[each]) for each in reached),
            *[f"{mix.chance:.0%}"] * for_targets,
            *(change_cell(mix.change, each) for each in changed),
        ]
        for label, mix in _options(answer).items()
    ]
    caption = (
        f"Changes are from going on as today. {brackets(mixes.fresh_runs, mixes.with_drift)} "
        "None of them was used to choose the mix."
    )
    return Table(caption, ["Option", "Cost a year", *header], rows, stacked=True)


def mix_sections(mixes: Mixes) -> Iterator[Section]:
    """For each question: how much of each lever, and how the mix compares."""
    for at, (name, answer) in enumerate(answers_of(mixes).items()):
        days = {label: mix.change[_DAYS] for label, mix in _options(answer).items()}
        blocks = [_amounts(mixes, answer), *[comparison(mixes, name)] * (at > 0)]
        title = f"The mix for the {'budget' if name == FOR_BUDGET else 'target'}"
        yield Section(title, [*blocks, days_waited_plot(days)])


def mix_rows(mixes: Mixes) -> dict[str, Rows]:
    """The tables for machines: every figure of every option, and each lever's part in a mix."""
    figures: list[dict[str, Any]] = []
    parts: list[dict[str, Any]] = []
    for name, answer in answers_of(mixes).items():
        for lever, mix in ((None, answer.mix), *answer.alone.items()):
            figures += (
                {"plan": name, "lever_alone": lever, "meets": mix.meets, "figure": figure}
                | vars(level)
                | dict(zip(_CHANGE_COLUMNS, vars(mix.change[figure]).values(), strict=True))
                for figure, level in mix.figures.items()
            )
        parts += (
            {"plan": name, "lever": lever, "share": part.shares[lever]}
            | {"amount": _in_words(part.changes), COST: part.figures[COST].estimate}
            for lever, part in answer.parts.items()
        )
    return {"mixes": figures, "levers": parts}


def plans_file(mixes: Mixes, policy: str, *, synthetic: bool) -> str:
    """Each answer as a plan, under the `policy` that was kept in force."""
    plans = tomlkit.table(is_super_table=True)
    for name, answer in answers_of(mixes).items():
        changes = tomlkit.array().multiline(bool(answer.mix.changes))
        for change in answer.mix.changes:
            stated = tomlkit.inline_table()
            stated.update(_stated(change))
            changes.append(stated)
        goal = "budget" if name == FOR_BUDGET else "target"
        best = "Best" if name == FOR_BUDGET else "Cheapest"
        title = f"{best} mix for the {goal}" if answer.mix.meets else f"Nearest miss of the {goal}"
        rule = {} if policy == TODAY else {"rule": policy}
        plans[name] = {"title": title, **rule, "changes": changes}
    source = "synthetic data" if synthetic else "the twin of a list"
    header = f"# Found by housingsim capacity from {source}. Give it to forecast as --plans.\n"
    return header + tomlkit.dumps({"plans": plans})


def _stated(change: PlanChange) -> dict[str, Any]:
    """The keys that differ from their defaults, with whole numbers written as such."""
    own = {f.name: v for f in fields(change) if (v := getattr(change, f.name)) != f.default}
    return {k: int(v) if isinstance(v, float) and v.is_integer() else v for k, v in own.items()}


def _on_the_budget(mixes: Mixes, answer: Answer, budget: float, when: str) -> Iterator[str]:
    mix, money = answer.mix, f"${abs(budget):,.13g} a year"
    if not mix.meets:
        goal = f"saves {money}" if budget < 0 else f"is sure to keep within {money}"
        yield f"No mix was found that {goal}. The nearest {_costs(mix)}."
        yield f"It is {_in_words(mix.changes)}. {_effects(mix, when)}"
    elif not mix.changes:
        yield f"Nothing that {money} can buy of these levers was found to cut the days waited."
    else:
        goal = f"To save {money}, the least harmful" if budget < 0 else f"For {money}, the best"
        yield f"{goal} mix found is {_in_words(mix.changes)}."
        yield f"It {_costs(mix)}. {_effects(mix, when)}{_close_calls(mixes, answer)}"


def _on_the_targets(mixes: Mixes, answer: Answer, when: str) -> Iterator[str]:
    mix = answer.mix
    goal = _levels({name: f"{target:,g}" for name, target in mixes.targets.items()})
    reached = _levels({name: cells.level(mix.figures[name]) for name in mixes.targets})
    chance = f"in {mix.chance:.0%} of the simulated futures"
    if not mix.meets:
        yield f"No mix of these levers was found that reaches {goal} {when}."
        yield f"The nearest is {_in_words(mix.changes)}. It {_costs(mix)}, and brings {reached}."
    elif not mix.changes:
        yield f"Nothing more is needed for {goal} {when}, on average."
        yield f"Going on as today brings {reached}, and meets the target {chance}."
    else:
        yield f"To reach {goal} {when}, the cheapest mix found is {_in_words(mix.changes)}."
        yield (
            f"It {_costs(mix)}, and brings {reached}. It is sized for the average future, and "
            f"meets the target {chance}. For a safer margin, set a lower target."
            + _close_calls(mixes, answer)
        )


def _levels(figures: Mapping[str, str]) -> str:
    return words.listing(
        f"a list of {text}" if name == "waiting" else f"an average wait of {text} days"
        for name, text in figures.items()
    )


def _costs(mix: Mix) -> str:
    cost = mix.figures[COST]
    return f"{'costs ' * (cost.estimate >= 0)}{_money(cost)} a year"


def _money(cost: Range) -> str:
    """An amount with its range, where chance has a part in it."""
    ends = [cells.dollars(end) for end in sorted((cost.low, cost.high), key=abs)]
    if cost.low < 0 < cost.high:
        ends = [f"{cells.dollars(cost.low)} saved", f"{cells.dollars(cost.high)} spent"]
    amount = "saves " * (cost.estimate < 0) + cells.dollars(cost.estimate)
    return amount if ends[0] == ends[1] else f"{amount} ({' to '.join(ends)})"


def _effects(mix: Mix, when: str) -> str:
    days, placed, waiting = (mix.change[name] for name in _CHANGES[:3])
    placed_text, waiting_text = (
        words.more_or_fewer(each.estimate, (each.low, each.high)) for each in (placed, waiting)
    )
    return (
        f"{days_waited_in_words(days)} In all, {placed_text} are placed, and {waiting_text} are "
        f"on the list {when}."
    )


def _close_calls(mixes: Mixes, answer: Answer) -> str:
    titles = [f"“{_title(mixes, name)}”" for name in answer.as_good]
    return f" It is not clearly better than {words.listing(titles, 'or')} alone." * bool(titles)


def _title(mixes: Mixes, lever: str) -> str:
    return mixes.levers[lever].title or lever


def _options(answer: Answer) -> dict[str, Mix]:
    """The mix and each lever alone, by their labels. A lever that is the mix is not repeated."""
    options = {"The mix" if answer.mix.meets else "The nearest mix": answer.mix}
    for name, mix in answer.alone.items():
        label = f"Only {_in_words(mix.changes)}{' (falls short)' * (not mix.meets)}"
        if mix.shares != answer.mix.shares:
            options[f"{label}: {name}" if label in options else label] = mix
    return options


def _amounts(mixes: Mixes, answer: Answer) -> Table:
    def row(name: str) -> list[str]:
        limit = _in_words(mixes.levers[name].changes)
        if (part := answer.parts.get(name)) is None:
            return [_title(mixes, name), "none", limit, words.UNKNOWN, words.UNKNOWN]
        days = change_cell(part.change, _DAYS)
        return [
            _title(mixes, name),
            _in_words(part.changes),
            limit,
            _money(part.figures[COST]),
            days,
        ]

    return Table(
        "How much of each lever. Each one's effect is measured without the others, so the effects "
        "need not add up to that of the mix.",
        ["Lever", "In the mix", "Its limit", "Cost a year", "Change in total days waited"],
        [row(name) for name in mixes.levers],
        text_columns=3,
        stacked=True,
    )


def _in_words(changes: Sequence[PlanChange]) -> str:
    phrases = [phrase for change in changes for phrase in _phrases(change)]
    return words.listing(phrases) if phrases else "no change"


def _phrases(change: PlanChange) -> Iterator[str]:
    """A change's amounts, such as "40 more PSH units". Its months are left to the plans file."""
    kind = f"{words.shorten(change.resource, 28)} " if change.resource else ""
    way, size = "more" if change.amount > 0 else "fewer", abs(change.amount)
    if change.share:
        yield f"{100 * size:.3g}% {way} {kind}units"
    elif size:
        what = "unit" if change.units else "placement"
        often = " a year" if change.placements_yearly else " in all" * bool(change.placements)
        yield f"{size:,.10g} {way} {kind}{what}{'s' * (size != 1)}{often}"
    factors = (
        (change.new_arrivals, ("fewer", "more"), "newcomers"),
        (change.search_factor, ("shorter", "longer"), f"{kind}housing searches"),
        (change.failure_factor, ("fewer", "more"), f"failed {kind}referrals"),
    )
    for factor, ways, what in factors:
        if factor is not None:
            yield f"{100 * abs(factor - 1):.3g}% {ways[factor > 1]} {what}"
    if not size and all(factor is None for factor, _, _ in factors):
        for amount, often in ((change.yearly_cost, "a year"), (change.one_time_cost, "once")):
            if amount:
                yield f"{cells.dollars(amount)} {'spent' if amount > 0 else 'saved'} {often}"
