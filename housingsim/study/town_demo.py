"""The study of a synthetic town's export, made just as that of a real one is."""

import tempfile
from pathlib import Path

import pandas as pd

from housingsim.estimate.options import LearnOptions
from housingsim.findings import Progress, silent
from housingsim.optimize.options import DesignOptions
from housingsim.records.hmis.importing import import_hmis
from housingsim.study.lists import ListStudy, study_list
from housingsim.study.scrutiny import RESAMPLES
from housingsim.study.waiting_list import waiting_list
from housingsim.synthetic.town import DEMO_TOWN, History, synthetic_town
from housingsim.synthetic.town_export import town_export


def study_demo_town(seed: int = 0, *, progress: Progress = silent) -> ListStudy:
    """Write the demo town's HMIS export to a temporary folder, and study it with every check."""
    progress("Making up a town and its HMIS export")
    history = synthetic_town(DEMO_TOWN, seed)
    with tempfile.TemporaryDirectory() as folder:
        export = Path(folder, "export.zip")
        export.write_bytes(town_export(history).to_zip())
        imported = import_hmis(export, progress=progress)
    listed = waiting_list(imported, seed=seed)
    return study_list(
        listed,
        DesignOptions(seed=seed, tradeoffs=True),
        truth=_truth_of(imported.records, history),
        resamples=RESAMPLES,
        progress=progress,
        cut_scores=listed.options.cut_scores,
        # At an assumed load, designs are judged by formula, which keeps all those checks quick.
        load=LearnOptions.load,
    )


def _truth_of(records: pd.DataFrame, history: History) -> pd.DataFrame:
    """The true expected outcomes of each imported episode, found by its person and date."""

    def episodes(table: pd.DataFrame) -> pd.MultiIndex:
        return pd.MultiIndex.from_arrays([table["person"].astype(str), table["date"]])

    return history.truth.set_axis(episodes(history.records)).loc[episodes(records)].reset_index()
