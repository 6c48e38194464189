"""The model behind the stored fit with a table of the user's own. It must never change."""

from lifecycle import End, LogNormal, Model, Route
from observations import Counts, select
from stages import Stocking

own_tables = {"redds": {"year": "key", "unit": "key", "redds": "observed count"}}


def model(inputs):
    route = Route(Stocking("run", number=LogNormal(500, 0.5))).to(End("returns"))
    seen = Counts("returns", select(inputs, "redds", "redds"), efficiency=0.4, dispersion=0.04)
    return Model([route], [seen], units=inputs.units, years=inputs.years)
