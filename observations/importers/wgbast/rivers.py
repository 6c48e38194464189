"""What the working group keeps in its scripts, and not in its files."""

from typing import NamedTuple

FIRST_YEAR = 1987
ASSESSMENT_UNITS = (1, 2, 3, 4)
#: Those whose fish meet coastal fisheries and seals, and are tagged.
NORTHERN_UNITS = (1, 2, 3)


class River(NamedTuple):
    code: str
    name: str
    assessment_unit: int
    years_to_smolts: int
    first_predicted: int


#: In the order of the files' columns.
RIVERS = (
    River("Torne", "Tornionjoki", 1, 4, 1996),
    River("Simo", "Simojoki", 1, 4, 1996),
    River("Kalix", "Kalixälven", 1, 4, 1996),
    River("Rane", "Råneälven", 1, 4, 1996),
    River("Pite", "Piteälven", 2, 4, 1996),
    River("Aby", "Åbyälven", 2, 4, 1996),
    River("Byske", "Byskeälven", 2, 4, 1996),
    River("Rickle", "Rickleån", 2, 4, 1996),
    River("Savaran", "Sävarån", 2, 4, 1996),
    River("Ume", "Ume/Vindelälven", 2, 4, 1996),
    River("Ore", "Öreälven", 2, 4, 1996),
    River("Logde", "Lögdeälven", 2, 4, 1996),
    River("Ljungan", "Ljungan", 3, 3, 1995),
    River("Morrum", "Mörrumsån", 4, 3, 1995),
    River("Eman", "Emån", 4, 3, 1995),
    River("Kage", "Kågeälven", 2, 4, 2017),
    River("Testeboan", "Testeboån", 3, 3, 2008),
)
CODES = tuple(river.code for river in RIVERS)

#: The stocked rivers: the letter of their columns, and the last year whose parr are used.
STOCKED = {"Torne": ("T", 2005), "Simo": ("S", 2007)}
#: The rivers with samples of sea age, in the order of their columns.
AGED = ("Torne", "Kalix", "Byske", "Ume", "Ore", "Pite")
#: The broodstock traps, and the assessment units whose reared fish they count.
TRAPS = {"Lule": 2, "Dal": 3}

#: What each river's count is of.
COUNTED = {
    **dict.fromkeys(("Torne", "Kalix", "Rane", "Morrum"), "returns"),
    "Simo": "msw_returns",
    **dict.fromkeys(("Pite", "Ume", "Testeboan"), "ladder"),
}
#: The rows of `counters`, without the first year.
COUNTERS = {
    "Torne": (324, 48, 0.85, 3.75, 71.25, -1.75),
    "Kalix": (16, 13, 0, 10, 30, -0.4),
    "Rane": (8.03, 2.83, None, 10, 30, None),
    "Morrum": (5.64, 26.22, None, 10, 30, None),
}
FIRST_COUNTS = {"Pite": 1997}

#: Beta priors that hold in every year.
LADDERS = {"Pite": (8, 2), "Testeboan": (1, 1)}
#: The years in which disease killed Ljungan's spawners, and the beta prior of their survival.
LJUNGAN_DISEASE = (range(2016, 2021), (1.75, 2.75))


def complex_of(assessment_unit: int) -> str:
    return f"AU {assessment_unit}"


def reared_unit(assessment_unit: int) -> str:
    return f"Reared {assessment_unit}"
