"""Which fields of a class are rates, and their names in the results."""

from typing import Any

import attrs
import numpy as np

from lifecycle.priors.supports import Support


@attrs.frozen
class RateField:
    support: Support
    label: str
    relative: bool


def rate_fields(owner: Any) -> dict[str, RateField]:
    fields = attrs.fields(type(owner))
    return {field.name: field.metadata["rate"] for field in fields if "rate" in field.metadata}


def rate_labels(owner: Any, name: str) -> dict[str, str]:
    """The name that each rate of `owner` has in the results."""
    return {
        field: spec.label.format(owner=name, field=field)
        for field, spec in rate_fields(owner).items()
    }


def is_known(value: Any) -> bool:
    """Whether a resolved rate is plain data, which depends on no unknown."""
    return isinstance(value, np.ndarray)
