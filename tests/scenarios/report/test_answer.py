import numpy as np
import pandas as pd

from scenarios.report.answer import strictest


def test_the_headline_quota_holds_in_every_forecast_year():
    index = pd.MultiIndex.from_product([["sea"], ["North", "South"], [2015, 2016, 2017]])
    advice = pd.DataFrame({"tonnes": [250, 50, 100, 250, np.nan, 0]}, index).assign(advice="")
    assert strictest(advice, "sea", "North")["tonnes"] == 50
    assert np.isnan(strictest(advice, "sea", "South")["tonnes"])
