"""The rates and observations of the WGBAST model, under one name."""

from observations.model_data.wgbast import biology, monitoring, notes, tags
from observations.model_data.wgbast.fishing import Fishing


class WgbastData(Fishing):
    """The inputs as the `wgbast` model takes them, with the working group's priors.

    A sea age is a number from 0 to 5. The units are the wild rivers; `<river> stocked`, whose fish
    count as reared at sea and spawn with the river's own; and reared units, whose releases share
    one uncertain factor and do not spawn. Tagged cohorts add to no catch.

    The observations, by likelihood:

    - Lognormal: `smolts_observed`; `river_reports`, `coastal_reports`, `offshore_reports` and
      `trolling_reports`, with estimated sds; `offshore_1sw_wild_share` and that of 2SW;
      `msw_counts`; `ladder_counts`; and `counters`, with each year's efficiency integrated out.
    - Negative binomial: `river_tags`, `coastal_tags` and the other three fisheries' tags, by age.
    - Beta: `msw_share`. Binomial: `river_1sw_wild_share` and `river_msw_wild_share`.
    - Beta-binomial: the traps for reared fish, such as `lule_trap` and `dal_trap`.

    A forecast has the group's constants of 2025. To change one, give `Model.with_rate` a name such
    as "post_smolt_survival_wild_ahead".

    - Effort, catchability, trolling and river harvest, the release of hooked fish, smolts released,
      seals and females stay as in the last year. A river's harvest multiplier follows its table,
      and then its last row. Ladders pass their past mean, and all fish survive after the count.
    - Wild post-smolt survival is an AR(1) on the logit from the last year, with mean -2.28,
      correlation 0.95 and variance 0.55.
    - M74 is one AR(1) for all rivers, from the mean of their last logits, with mean -2.203,
      correlation 0.869 and variance 0.395. It is at most 0.8.
    - Maturation follows its regression, with April's temperature Normal(4.219, 1.034), or
      Normal(4.258, 0.1753) in 2026.

    Args:
        inputs: The tables of a WGBAST input, as `import_wgbast` gives them.
        females_by: Whether a river's share of females is looked up by "smolt year", as in the
            group's fit, or by "spawning year", by which its table is dated.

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
