"""Which parts of the whole system a twin follows, and what stands in for the rest, in words."""

from collections.abc import Sequence

import numpy as np

from housingsim.records.privacy import count_text
from housingsim.twin.fitting.durations import STEPS, mean_days
from housingsim.twin.fitting.loop import SEARCH
from housingsim.twin.fitting.models import Models
from housingsim.twin.fitting.rates import MONTH
from housingsim.twin.results import Part


def describe_parts(models: Models, least_shown: int) -> dict[str, Part]:
    """Each part by name. Any figure in its words is the best fit, and is rounded."""
    return {
        "returns": _returns(models),
        "stock": _stock(models, least_shown),
        "stays": _stays(models),
        "referrals": _referrals(models),
        "housed_alone": _housed_alone(models),
        "eligibility": _eligibility(models),
        "outside_the_list": _outside_the_list(models),
    }


def _returns(models: Models) -> Part:
    if returns := models.loop.returns:
        words = (
            "People who leave the list or a unit may come back, depending on who they are and how "
            f"they left. Anyone not seen for {returns.window / MONTH:.0f} months counts as new."
        )
        return Part(True, words)
    why = "show too few of them" if models.history.has_ids else "have no ids"
    words = (
        f"Returns are not followed, since the records {why}. People keep arriving at their recent "
        "pace, whoever is housed."
    )
    return Part(False, words)


def _stock(models: Models, least_shown: int) -> Part:
    stocks = models.loop.stocks
    sizes = [f"{name} ({count_text(each.units, least_shown)})" for name, each in stocks.items()]
    said = [f"Openings come from turnover in today's units of {_listed(sizes)}."] * bool(stocks)
    if others := [name for name in models.history.resources if name not in stocks]:
        said.append(
            f"Openings in {_listed(others)} go on at their recent pace, since the records do not "
            "show a fixed stock that turns over among these people. If a building has just filled, "
            "that is too high."
        )
    return Part(bool(stocks), " ".join(said), tuple(stocks))


def _stays(models: Models) -> Part:
    names = tuple(models.history.resources[at] for at in models.history.followed)
    if not names:
        return Part(False, "The records show too few move-outs to say how long tenants stay.")
    words = (
        f"Tenants of {_listed(names)} move out as they have in the past, depending on who they are "
        "and how long they have been there."
    )
    return Part(True, words, names)


def _referrals(models: Models) -> Part:
    history, loop = models.history, models.loop
    fitted, said = loop.parameters(), []
    for at in history.searched:
        days = mean_days(STEPS, fitted.rates[loop.kind(SEARCH, at)])
        fails = 5 * np.round(20 * fitted.failure_shares[at])
        said.append(
            f"A move-in to {history.resources[at]} comes about {max(round(days / 7), 1)} weeks "
            f"after the referral, and {f'about {fails:.0f}% of' if fails else 'few'} referrals "
            "fail."
        )
    if not said:
        words = "The records show too few referrals, so a unit is filled on the day it is offered."
        return Part(False, words)
    said.append("The unit is held meanwhile, and the household is offered no other.")
    return Part(True, " ".join(said), tuple(history.resources[at] for at in history.searched))


def _housed_alone(models: Models) -> Part:
    if models.loop.housed_alone:
        words = "Those who leave for a home of their own are told from those who lose touch."
        return Part(True, f"{words} An unknown destination is not counted as a home.")
    return Part(False, "The records do not say which of those who left had found a home.")


def _eligibility(models: Models) -> Part:
    said = [
        f"{name} is taken to be only for those with {_listed([repr(r.column) for r in own])} "
        "recorded as yes, since almost nobody else was referred to it."
        for name, own in models.requirements.items()
    ]
    if not said:
        return Part(False, "The records show no housing that needs a disability or veteran status.")
    return Part(True, " ".join([*said, "That holds under every rule."]), tuple(models.requirements))


def _outside_the_list(models: Models) -> Part:
    if not (names := models.history.uncontrolled):
        return Part(False, "The list is taken to hand out all the housing in the records.")
    words = f"The list does not hand out {_listed(names)}, which go on as today under every rule."
    return Part(True, words, names)


def _listed(names: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))
