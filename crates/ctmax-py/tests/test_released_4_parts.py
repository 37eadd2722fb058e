"""The names and keywords that release 4 added for fitting on a cluster.

Frozen: add tests for later releases, and never change these to make a change pass.
"""

import ctmax
import ctmax.dask
from distributed import Client
from released import FIXTURES


def test_fit_files_takes_the_keywords_of_fit():
    path = FIXTURES / "visits.csv"
    reading = {"column": "page", "group": "visitor", "edges": "start", "depth": 4, "threads": 1}
    choices = {"max_leaves": 9, "criterion": "aic", "prior": "natural", "estimator": "kt"}
    with Client(n_workers=1, host="127.0.0.1", dashboard_address=None) as client:
        model = ctmax.dask.fit_files([path], client=client, **reading, **choices)
    assert isinstance(model, ctmax.Model) and model.leaf_count == 9
    assert model == ctmax.fit(path, **reading, **choices)
