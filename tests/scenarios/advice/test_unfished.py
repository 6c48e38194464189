import numpy as np
import pandas as pd

from scenarios.advice import forecast


def test_without_quotas_a_forecast_also_closes_every_fishery(model, draws, inputs_with, result):
    inputs = inputs_with(quotas=None)
    closed = pd.DataFrame({"option": ["closed"], "rate": "home_harvest", "value": 0})
    found = forecast(model, draws, inputs, options=closed)
    by_hand, unfished = found.under("closed").eggs(), found._unfished.eggs()
    np.testing.assert_allclose(unfished["q50"], by_hand["q50"], rtol=1e-12)
    west = by_hand["management_unit"] == "West"
    assert (unfished["q50"] > found.under("unchanged").eggs()["q50"])[west].all()
    assert result._unfished is None
