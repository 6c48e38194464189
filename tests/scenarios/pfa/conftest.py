import io
from contextlib import redirect_stderr, redirect_stdout
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from scenarios.cli import main


@pytest.fixture(scope="session")
def short_series():
    """Synthetic: a year without PFA inside the series, and two to forecast."""
    spawners = np.array([100.0, 120, 90, 110, 95, 105, 80, 85])
    productivity = np.array([5.0, 3.9, np.nan, 3.0, 1.9, 2.2, np.nan, np.nan])
    columns = {"pfa": spawners * productivity, "lagged_spawners": spawners}
    return pd.DataFrame({"year": range(2001, 2009), "stock": "Tay", **columns})


@pytest.fixture(scope="session")
def run_pfa():
    def run(*arguments):
        out, err = io.StringIO(), io.StringIO()
        with redirect_stdout(out), redirect_stderr(err), pytest.raises(SystemExit) as ending:
            main(["pfa", *map(str, arguments)])
        return SimpleNamespace(status=ending.value.code, out=out.getvalue(), err=err.getvalue())

    return run
