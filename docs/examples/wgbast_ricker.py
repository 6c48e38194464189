"""The Baltic assessment with Ricker's curve. The prior of a capacity is now that of the peak."""

import attrs

from scenarios import wgbast
from stages import Ricker

example = "wgbast"


def model(inputs):
    baseline = wgbast(inputs)
    rates = attrs.asdict(baseline.parts["egg_to_smolt"], recurse=False)
    return baseline.replace("egg_to_smolt", Ricker(**rates))
