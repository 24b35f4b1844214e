"""The number of cores changes no result."""

from dataclasses import replace

from housingsim.synthetic.town import EXAMPLE_TOWN, synthetic_town
from housingsim.synthetic.town_export import town_export


def test_a_study_is_the_same_on_one_core_as_on_three(run, tmp_path):
    export = tmp_path / "export.zip"
    export.write_bytes(town_export(synthetic_town(replace(EXAMPLE_TOWN, episodes=800))).to_zip())
    short = ("--runs", "20", "--years", "0.5", "--json")
    one, three = (run("study", export, *short, "--jobs", n).json for n in (1, 3))
    assert one["design"]["access"]
    assert one == three
