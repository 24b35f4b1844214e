"""The report of `audit`."""

from collections.abc import Iterator

from housingsim.audit.result import Audit, Comparison, Gaps
from housingsim.findings import Estimate
from housingsim.report import words
from housingsim.report.page import Bullets, Report, Section, Table
from housingsim.report.plots import Point, dot_plot
from housingsim.report.serialise import fields_of


def audit_report(result: Audit) -> Report:
    """Whether the attribute affected the decision, and at which step."""
    options, groups = result.options, result.groups
    label = f"gap in {_measure(result)}, against {result.baseline}"
    steps = dot_plot(
        "The gap among people alike, with 95% intervals, when the audit starts just before each "
        "step. Where it shrinks from one row to the next, that much entered at the upper step.",
        {
            group: {
                f"from {step}": Point(gap.estimate, gap.interval)
                for step, gap in each.from_step.items()
            }
            for group, each in groups.items()
        },
        label,
        reference=0,
    )
    return Report(
        title="Fairness audit of past decisions",
        headline=_headline(result),
        answer=[*_findings(result), _limits(result)],
        summary=Table(
            f"The {label}{', in people per 1,000' * result.yes_or_no}, with 95% intervals. The gap "
            f"among people alike (the causal gap) is averaged over all {result.people:,} people.",
            ["Group", "Gap among people alike", "Gap as recorded"],
            [
                [group, _gap(result, each.causal.parity), _gap(result, each.statistical.parity)]
                for group, each in groups.items()
            ],
            stacked=True,
        ),
        sections=[
            Section("Where a gap enters", [steps]),
            Section(
                "Every criterion",
                [_criteria(group, each) for group, each in groups.items()],
                folded=True,
            ),
            Section("What is assumed, and what cannot be concluded", [_assumptions(result)]),
        ],
        warnings=result.warnings,
        synthetic=options.synthetic,
        results=fields_of(result),
        tables={
            "criteria": [
                {"group": group, "kind": kind, "criterion": name, "gap": gap.estimate, "se": gap.se}
                for group, each in groups.items()
                for kind in ("causal", "statistical")
                for name, gap in _named(getattr(each, kind))
            ]
        },
    )


def _measure(result: Audit) -> str:
    options = result.options
    if options.favourable:
        return f"the chance that {options.outcome} is {' or '.join(options.favourable)}"
    return f"the chance that {options.outcome} is yes" if result.yes_or_no else options.outcome


def _text(gap: Estimate) -> str:
    return words.estimate(gap, signed=True)


def _is_shown(gap: Estimate) -> bool:
    low, high = gap.interval
    return low > 0 or high < 0


def _gap(result: Audit, gap: Estimate) -> str:
    if result.yes_or_no:
        return words.per_thousand(gap.estimate, gap.interval, signed=True)
    return _text(gap)


def _difference(result: Audit, group: str) -> str:
    """A clause on how a group fares against the baseline, among people alike."""
    options, gap = result.options, result.groups[group].causal.parity
    if not result.yes_or_no:
        return f"being {group} and not {result.baseline} changes {options.outcome} by {_text(gap)}"
    low, high = gap.interval
    people = words.more_or_fewer(1000 * gap.estimate, (1000 * low, 1000 * high))
    answer = " or ".join(options.favourable) or "yes"
    return (
        f"{people} in every 1,000 have “{answer}” as their {options.outcome} if {group} than if "
        f"{result.baseline}"
    )


def _headline(result: Audit) -> str:
    """The widest of the gaps that are shown, or that none is."""
    options = result.options
    gaps = {group: each.causal.parity for group, each in result.groups.items()}
    if not (shown := [group for group, gap in gaps.items() if _is_shown(gap)]):
        return (
            f"No effect of {options.attribute} on {options.outcome} is shown among these "
            f"{result.people:,} people. That does not prove that there is none."
        )
    widest = max(shown, key=lambda group: abs(gaps[group].estimate))
    among = "Among people alike beforehand" if options.before else "As recorded"
    return f"{among}, {_difference(result, widest)}."


def _limits(result: Audit) -> str:
    options = result.options
    alike = f"People are compared with those alike in {words.listing(options.before)}. "
    alike *= bool(options.before)
    return (
        f"{alike}A gap is an effect of {options.attribute} only if nothing else that mattered "
        "differs between the groups, which the records cannot show. It is not a legal finding."
    )


def _findings(result: Audit) -> Iterator[str]:
    """For each group, the steps at which a gap is shown to enter."""
    unit = " per 1,000" * result.yes_or_no
    for group, found in result.groups.items():
        steps = [
            f"{_gap(result, gap)}{unit} at {step}"
            for step, gap in found.entering_at.items()
            if _is_shown(gap)
        ]
        if steps and len(found.entering_at) > 1:
            yield f"For {group}, a gap enters at these steps: {'; '.join(steps)}."


def _named(gaps: Gaps) -> Iterator[tuple[str, Estimate]]:
    overall = {
        "parity": gaps.parity,
        "equalised odds: true positive rate": gaps.true_positive_rate,
        "equalised odds: false positive rate": gaps.false_positive_rate,
        "positive predictive parity": gaps.positive_predictive_value,
    }
    yield from ((name, gap) for name, gap in overall.items() if gap)
    yield from ((f"calibration, {band}", gap) for band, gap in gaps.calibration.items())
    yield from ((f"parity where {name}", gap) for name, gap in gaps.conditional_parity.items())


def _criteria(group: str, found: Comparison) -> Table:
    pairs = zip(_named(found.causal), _named(found.statistical), strict=True)
    return Table(
        f"{group}: each causal criterion beside its statistical counterpart. Zero is fair.",
        ["Criterion", "Causal", "Statistical"],
        [[name, _text(causal), _text(statistical)] for (name, causal), (_, statistical) in pairs],
        stacked=True,
    )


def _assumptions(result: Audit) -> Bullets:
    options = result.options
    return Bullets(
        [
            f"The audit asks what would change if the same people had been seen as another "
            f"{options.attribute}, from the point where it starts.",
            f"What was settled before that ({words.listing(options.before)}) is taken as given. "
            "Any unfairness that shaped it is not counted.",
            "Those columns must hold everything else that differs between the groups and that "
            "decisions depended on. The records cannot show whether they do.",
            "To place a gap at a step, the steps must be in their true order, with no unrecorded "
            "cause shared by two of them. For a prediction's criteria, each person is also taken "
            "to keep their own luck in the other group.",
            "A gap says nothing of anyone's intent, and is not a legal finding. An interval that "
            "includes zero does not show fairness. Among many intervals, one in twenty will miss "
            "zero by chance.",
        ]
    )
