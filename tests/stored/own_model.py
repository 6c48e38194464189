"""The model behind the stored files of a user's own model. It must never change."""

from lifecycle import End, LogNormal, Model, Route
from observations import Abundance, select
from stages import Stocking


def model(inputs, median=500):
    route = Route(Stocking("run", number=LogNormal(median, 0.5))).to(End("returns"))
    seen = Abundance("returns", select(inputs, "returns", "median", sea_age="1SW"), log_sd=0.2)
    return Model([route], [seen], units=inputs.units, years=inputs.years)
