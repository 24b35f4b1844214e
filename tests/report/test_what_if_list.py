"""The what-if panel of a waiting list, in a real browser, against the engine's figures."""

from dataclasses import replace

import pytest

import housingsim as hs
from housingsim.report.housing.lists.forecasting import cells
from housingsim.synthetic.town import Town, synthetic_town

MARKUP = '</script><img src=x onerror="alert(1)">'


@pytest.fixture(scope="module")
def forecast():
    records = synthetic_town(Town(episodes=1_500, years=2), 0).records
    records = records.assign(race=records["race"].astype(str).replace("White", MARKUP))
    options = hs.ForecastOptions(
        resource="resource",
        baseline="SO",
        date="date",
        days_on_list="days_on_list",
        by="race",
        rules={MARKUP: hs.Policy(remove_after_days=30)},
        add={"PSH": 30},
        runs=40,
        years=1,
    )
    return hs.forecast(records, options)


def row(page, part, at):
    body = page.locator("#choice-table tbody", has_text=part)
    return body.locator("tr").nth(at).locator("td").all_text_contents()


def heights(page, name):
    """The people on the list along one of the chart's lines, read off its axis."""
    grid = page.locator("#choice-chart line.grid")
    zero, first = (float(grid.nth(at).get_attribute("y1")) for at in (0, 1))
    labels = page.locator("#choice-chart text").all_text_contents()
    assert labels[0] == "0"
    points = page.locator(f"#choice-chart .line.{name}").get_attribute("points").split()
    scale = float(labels[1]) / (zero - first)
    return [scale * (zero - float(point.split(",")[1])) for point in points]


def test_every_choice_shows_the_engines_figures_by_keyboard_on_a_phone(visit, forecast):
    page, today = visit(hs.report_of(forecast)), forecast.policies["today"]
    page.set_viewport_size({"width": 360, "height": 700})
    supplies = [forecast.policies, forecast.added, *forecast.menu.forecast()]
    assert len(supplies) == page.locator("#choice-supply option").count() == 4

    page.get_by_label("Added units", exact=True).press("Home")
    for at, supply in enumerate(supplies):
        page.keyboard.press("Shift+Tab")
        page.keyboard.press("Home")
        for future in supply.values():
            trio = (today, future, future.versus_today)
            for part, line, (before, after, change) in [
                ("Everyone", 1, [each.placed for each in trio]),
                ("Everyone", 3, [each.waiting for each in trio]),
                ("Black", 2, [each.groups["race"]["Black"].mean_wait for each in trio]),
            ]:
                expected = [cells.level(before), cells.level(after), cells.change(change)]
                assert row(page, part, line) == expected
            sizes = [forecast.observed.waiting, *(each.waiting.estimate for each in future.months)]
            assert heights(page, "chosen") == pytest.approx(sizes, abs=0.5)
            assert ("rougher" in page.locator("#choice-note").text_content()) == (at > 1)
            page.keyboard.press("ArrowDown")
        page.keyboard.press("Tab")
        page.keyboard.press("ArrowDown")
    assert page.locator("#choice-panel").evaluate("panel => panel.scrollWidth") <= 360

    assert page.locator("#choice-rule option").last.text_content() == MARKUP
    assert page.locator("#choice-table tbody", has_text=MARKUP).count() == 1
    assert page.locator("#choice-panel img").count() == 0


def test_a_shorter_wait_that_houses_nobody_more_is_called_so(visit, forecast):
    page = visit(hs.report_of(forecast))
    page.get_by_label("Added units", exact=True).select_option(index=0)
    page.get_by_label("Rule", exact=True).select_option(label=MARKUP)
    assert "houses nobody more" in page.locator("#choice-verdict").text_content()
    page.get_by_label("Added units", exact=True).select_option(index=3)
    assert "houses nobody more" not in page.locator("#choice-verdict").text_content()


def test_a_withheld_value_stays_out_of_the_panel(visit, forecast):
    page = visit(hs.report_of(replace(forecast, withheld=frozenset({"Black", "RRH"}))))
    assert "(withheld)" in page.locator("#choice-table").text_content()
    assert "Black" not in page.content()
    assert "RRH" not in page.content()
