import pytest
from matplotlib.figure import Figure

import housingsim as hs


def test_a_result_shows_as_a_table_and_draws_on_a_given_axis():
    analysis = hs.analyze(hs.example("two-bands"))
    assert "<table" in analysis._repr_html_()
    assert (
        analysis.table().set_index("policy").value["overlap"] == analysis.policies["overlap"].value
    )
    axis = Figure().subplots()
    assert analysis.plot("under overlap", ax=axis) is axis
    assert {"low", "high", "RRH"} <= {text.get_text() for text in axis.texts}
    with pytest.raises(hs.InputError, match="under fcfs"):
        analysis.plot("no such figure")


@pytest.mark.parametrize("name", hs.__all__)
def test_every_public_name_loads_and_is_documented(name):
    assert len(getattr(hs, name).__doc__) > 15
    assert not getattr(hs, name).__doc__.startswith(f"{name}(")
