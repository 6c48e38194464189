"""The database's names for units, fisheries and constants, and ours."""

from typing import NamedTuple


class Unit(NamedTuple):
    name: str
    complex: str
    management_unit: str


_AMERICA, _SOUTH, _NORTH = "North America", "Southern Europe", "Northern Europe"
UNITS = {
    "LB": Unit("Labrador", _AMERICA, "Labrador"),
    "NF": Unit("Newfoundland", _AMERICA, "Newfoundland"),
    "QC": Unit("Quebec", _AMERICA, "Quebec"),
    "GF": Unit("Gulf", _AMERICA, "Gulf"),
    "SF": Unit("Scotia-Fundy", _AMERICA, "Scotia-Fundy"),
    "US": Unit("USA", _AMERICA, "USA"),
    "FR": Unit("France", _SOUTH, "France"),
    "EW": Unit("England and Wales", _SOUTH, "England and Wales"),
    "IR": Unit("Ireland", _SOUTH, "Ireland"),
    "NI_FO": Unit("Northern Ireland FO", _SOUTH, "Northern Ireland"),
    "NI_FB": Unit("Northern Ireland FB", _SOUTH, "Northern Ireland"),
    "SC_WE": Unit("Western Scotland", _SOUTH, "Scotland"),
    "SC_EA": Unit("Eastern Scotland", _SOUTH, "Scotland"),
    "IC_SW": Unit("South-West Iceland", _SOUTH, "South-West Iceland"),
    "IC_NE": Unit("North-East Iceland", _NORTH, "North-East Iceland"),
    "SW": Unit("Sweden", _NORTH, "Sweden"),
    "NO_SE": Unit("South-East Norway", _NORTH, "Norway"),
    "NO_SW": Unit("South-West Norway", _NORTH, "Norway"),
    "NO_MI": Unit("Middle Norway", _NORTH, "Norway"),
    "NO_NO": Unit("North Norway", _NORTH, "Norway"),
    "FI": Unit("Finland", _NORTH, "Finland"),
    "RU_KB": Unit("Kola Barents Sea", _NORTH, "Russia"),
    "RU_KW": Unit("Kola White Sea", _NORTH, "Russia"),
    "RU_AK": Unit("Arkhangelsk and Karelia", _NORTH, "Russia"),
    "RU_RP": Unit("River Pechora", _NORTH, "Russia"),
}
CONTINENTS = {code: "NAC" if unit.complex == _AMERICA else "NEC" for code, unit in UNITS.items()}
EVERYWHERE = "Atlantic"

_THEIR_SPELLING = {
    "Scotia-Fundy": "Scotia Fundy",
    "USA": "US",
    "England and Wales": "England_Wales",
    "Northern Ireland": "Northern_Ireland",
    "South-West Iceland": "Iceland_SW",
    "North-East Iceland": "Iceland_NE",
}
#: The management unit of each area that has a conservation limit.
COUNTRIES = {
    f"coun_{_THEIR_SPELLING.get(unit.management_unit, unit.management_unit)}": unit.management_unit
    for unit in UNITS.values()
}

#: The number of the stage that returns, by sea age.
STAGES = {"1SW": 6, "2SW": 9}
SMOLT_AGES = {f"{age}FW": f"smolt_age_{age}" for age in range(1, 7)}

GREENLAND = "west_greenland"
#: What stands between `log_` and `_mu`.
FISHERIES = {
    "newfoundland_1sw_maturing": "C5_NAC_1_lbnf",
    "labrador_1sw_labrador_origin": "C5_NAC_2_lbnf_lab",
    "labrador_1sw_other_origin": "C5_NAC_2_lbnf_oth",
    "newfoundland_labrador_1sw_non_maturing": "C8_NAC_1_lbnf",
    "newfoundland_2sw": "C8_NAC_3_lbnf",
    "labrador_2sw_labrador_origin": "C8_NAC_4_lbnf_lab",
    "labrador_2sw_other_origin": "C8_NAC_4_lbnf_oth",
    "faroes_1sw_maturing": "C5_NEC_1_far",
    "faroes_1sw_non_maturing": "C8_NEC_1_far",
    "faroes_2sw": "C8_NEC_3_far",
    GREENLAND: "C8_2_gld_tot",
}
LEGS = {
    "maturing_1": "deltat5_1",
    "maturing_2": "deltat5_2",
    "non_maturing_1": "deltat8_1",
    "non_maturing_2": "deltat8_2",
    "non_maturing_3": "deltat8_2_1",
    "non_maturing_4": "deltat8_2_2",
}
CONSTANTS = {"natural_mortality": "E_M", "smolt_age_sample_size": "N_Sample_sm"}

#: Why each of the other variables of the description is not used.
NOT_USED = {
    "CV_M": "natural mortality is held at E_M, without error",
    "CV_dummy": "the model has no noise between stages, which only single-site samplers need",
    "date_end": "the years of a forecast are an option of assess",
    **dict.fromkeys(("N", "N_NAC", "N_NEC", "nSm"), "it is a count that follows from the rows"),
}
