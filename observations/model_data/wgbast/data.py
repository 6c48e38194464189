"""The rates and observations of the WGBAST model, under one name."""

from observations.model_data.wgbast import biology, monitoring, notes, tags
from observations.model_data.wgbast.fishing import Fishing


class WgbastData(Fishing):
    """The inputs as the `wgbast` model takes them, with the working group's priors.

    A sea age is a number from 0 to 5. Each rate also says what becomes of it in a forecast.

    Args:
        inputs: The tables of a WGBAST input, as `import_wgbast` gives them.

    Example:
        >>> from observations import WgbastData
        >>> from scenarios import example_inputs
        >>> data = WgbastData(example_inputs("wgbast"))
        >>> data.years == data.inputs.years
        True
    """

    survival_of_m74 = biology.survival_of_m74
    recruitment = biology.recruitment
    early_smolts = biology.early_smolts
    releases = biology.releases
    stocking = biology.stocking
    post_smolt_mortality = biology.post_smolt_mortality
    adult_mortality = biology.adult_mortality
    mortality_among_seals = biology.mortality_among_seals
    maturation = biology.maturation
    ladder = biology.ladder
    survival_after_count = biology.survival_after_count
    fecundity = biology.fecundity
    females = biology.females
    totals_and_observations = monitoring.totals_and_observations
    tags = tags.tags
    notes = notes.notes
