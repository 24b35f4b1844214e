import base64
import csv
import re
from xml.etree import ElementTree

import housingsim as hs

MARKUP = "<script>alert(1)</script>"
FORMULA = "=1+$x^$"


def test_labels_stay_text_in_the_page_the_figures_and_the_tables(tmp_path):
    scenario = hs.Scenario(
        name=MARKUP,
        baseline=MARKUP,
        resources={MARKUP: hs.Resource(rate=1)},
        cohorts={FORMULA: hs.Cohort(rate=0.5, outcome={MARKUP: -1})},
    )
    page = hs.write_report(hs.report_of(hs.analyze(scenario)), tmp_path).read_text("utf-8")
    assert MARKUP not in page
    assert "&lt;script&gt;alert(1)" in page
    assert not re.search(r"(src|href)=\"(?!data:|#)", page)

    on_a_phone, on_a_desk = re.findall(r"svg\+xml;base64,([^\"]+)", page)
    for image in (on_a_phone, on_a_desk):
        assert FORMULA in "".join(ElementTree.fromstring(base64.b64decode(image)).itertext())

    with (tmp_path / "long_run_cohorts.csv").open(encoding="utf-8-sig", newline="") as file:
        (row,) = csv.DictReader(file)
    assert (row["cohort"], row["value"]) == ("'" + FORMULA, "-1.0")
