"""The working group's files: their names, columns and lengths."""

from collections.abc import Iterable, Mapping

import attrs

from observations.importers.wgbast.rivers import (
    AGED,
    ASSESSMENT_UNITS,
    NORTHERN_UNITS,
    RIVERS,
    TRAPS,
)
from observations.tables import kinds


@attrs.frozen
class Cell:
    kind: kinds.Number
    may_be_missing: bool = False


@attrs.frozen
class FileSpec:
    file: str
    columns: Mapping[str, Cell]
    ahead: int | None = 0
    """How many years after the model's last the file must run to. None if rows are not years."""
    usually_ahead: int | None = None
    """Given for a file that runs further than is needed, and so may have any greater length."""
    header: bool = True
    dated: bool = False
    """Whether each row starts with its year, which has no header."""
    array: str = ""
    """The name of the array, in a file that is an R list."""

    @property
    def key(self) -> str:
        return self.array or self.file


AMOUNT, POSITIVE, COUNT = Cell(kinds.AMOUNT), Cell(kinds.POSITIVE), Cell(kinds.COUNT)
PROPORTION = Cell(kinds.PROPORTION)
AMOUNT_OR_NA, COUNT_OR_NA = Cell(kinds.AMOUNT, True), Cell(kinds.COUNT, True)
_LOG = attrs.evolve(
    kinds.SIGNED, noun="a log mean", least=-15, most=15, remedy="Give the log of the thousands."
)
LOG, LOG_OR_NA = Cell(_LOG), Cell(_LOG, True)
AGES = range(1, 7)
_RIVERS = range(1, len(RIVERS) + 1)


def _alike(names: Iterable[str], cell: Cell) -> dict[str, Cell]:
    return dict.fromkeys(names, cell)


def _interleaved(labels: Iterable[object], patterns: Mapping[str, Cell]) -> dict[str, Cell]:
    return {name.format(label): cell for label in labels for name, cell in patterns.items()}


def _array(file: str, name: str, width: int, cell: Cell) -> FileSpec:
    return FileSpec(file, _alike(map(str, range(1, width + 1)), cell), array=name)


def _recaptures(name: str, ages: int, units: tuple[int, ...] = ()) -> FileSpec:
    ends = [f",{unit}" for unit in units] or [""]
    names = [f"{name}[,{age}{end}]" for end in ends for age in AGES[:ages]]
    return FileSpec(f"{name}.txt", _alike(names, COUNT_OR_NA))


CATCHES = FileSpec(
    "Catch_TrollingSeparated_CR.txt",
    _alike((f"nc{fishery}_ObsTot[]" for fishery in "rcot"), Cell(kinds.POSITIVE, True)),
    ahead=-1,
)
UNREPORTING = FileSpec(
    "unrep_coefs.txt",
    _alike(("coef_r", "coef_c", "coef_o"), Cell(kinds.Number("a factor", 1, 100), True)),
    ahead=-1,
)
EFFORT = FileSpec(
    "Effort1_withoutTrolling.txt",
    _alike((f"{gear}[,{age}]" for gear in ("Edo", "El", "Edc", "Er") for age in AGES), AMOUNT),
)
COASTAL_EFFORT = FileSpec(
    "Effort2.txt",
    {
        f"{gear}[,{age},{unit}]": AMOUNT
        for gear in ("Ectn", "Ecgn")
        for age in AGES
        for unit in ASSESSMENT_UNITS
    },
    usually_ahead=1,
)
SEALS = _array("seal_mortality_coeffs.txt", "sealMort", len(AGES), POSITIVE)
TAG_REPORTING = _array("reportcAdj.txt", "reportcAdj", len(AGES), Cell(kinds.POSITIVE_PROPORTION))
TEMPERATURE = FileSpec(
    "Temperature.txt", {"muTemp[]": Cell(kinds.SIGNED), "tauTemp[]": POSITIVE}, usually_ahead=5
)
OTHER_UNITS = FileSpec("PropAU16.txt", _alike(("PropCR[]", "PropCW[]"), POSITIVE), usually_ahead=1)
RIVER_HARVEST = FileSpec(
    "rivHR.txt",
    _alike([*(river.code for river in RIVERS[:-1]), "Test"], PROPORTION),
    usually_ahead=5,
    dated=True,
)
# Its years are calendar years, one after the model's.
TROLLING = FileSpec(
    "Trolling_p.release.txt", _alike(("alpha_rel", "beta_rel"), POSITIVE), 1, usually_ahead=5
)

CAPACITY = FileSpec("K_prior.txt", {"M_K[]": LOG, "tau_K[]": POSITIVE}, ahead=None)
SMOLTS = FileSpec(
    "SmoltW.txt",
    _interleaved(_RIVERS, {"mu_SmoltW[,{}]": LOG_OR_NA, "tau_SmoltW[,{}]": AMOUNT_OR_NA}),
    ahead=2,
)
RELEASES = FileSpec("SmoltR.txt", _interleaved(ASSESSMENT_UNITS, {"SmoltRdata[,{}]": AMOUNT}))
STOCKING = FileSpec(
    "Parr.txt",
    _interleaved("TS", {"mu_Parr{}[]": LOG, "tau_Parr{}[]": AMOUNT, "mu_Smolt{}[]": AMOUNT}),
)
M74 = FileSpec(
    "M74.txt", _interleaved(_RIVERS, {"M74_alpha[,{}]": POSITIVE, "M74_beta[,{}]": POSITIVE})
)
UME_LADDER = FileSpec("pFLUme.txt", _alike(("aU[]", "bU[]"), POSITIVE), usually_ahead=5)
UME_SURVIVAL = FileSpec(
    "Vindel_survival_after_counting.txt", _alike(("alpha_migr[]", "beta_migr[]"), POSITIVE), -1
)
UME_FEMALES = FileSpec(
    "MSW_prop_fem_Ume_Vindel.txt", {"share": PROPORTION}, usually_ahead=0, header=False, dated=True
)

COUNTS = FileSpec(
    "spawner_counts_SimoMSW.txt",
    _alike((river.name.removeprefix("Ume/") for river in RIVERS), COUNT_OR_NA),
)
MSW_SAMPLES = FileSpec(
    "Fishladder.txt",
    _interleaved(AGED, {"{}M[]": AMOUNT_OR_NA, "{}T[]": AMOUNT_OR_NA}),
    usually_ahead=1,
)
WILD_SAMPLES = FileSpec(
    "Wprop.txt",
    _interleaved(("MSW", "G"), {"TorneW{}[]": COUNT_OR_NA, "Torne{}[]": COUNT_OR_NA}),
    ahead=-1,
)
OFFSHORE_SAMPLES = FileSpec(
    "Scale.txt",
    _interleaved(
        (1, 2),
        {"WpropObs[,{}]": Cell(kinds.PROPORTION, True), "sd_wr[,{}]": Cell(kinds.PROPORTION, True)},
    ),
    usually_ahead=1,
)
REARED_TRAPS = FileSpec(
    "Rprop.txt",
    _interleaved(TRAPS, {"{}RProp": PROPORTION, "{}TrapTot": COUNT_OR_NA, "{}CatchR": AMOUNT}),
    ahead=-1,
)
TRIALS = FileSpec(
    "Lule_MarkRecap.txt",
    {
        "NLuleRel[]": Cell(kinds.POSITIVE_COUNT),
        "NLuleRec[]": COUNT,
        "yLule[]": Cell(kinds.Number("a row number", 1, 300, "Write 1 for 1987.", whole=True)),
    },
    ahead=None,
)

TAG_RELEASES = {
    origin: _array("tag_releases.txt", name, len(NORTHERN_UNITS), COUNT)
    for origin, name in (("wild", "t_ObsW"), ("stocked", "t_ObsRsp"), ("reared", "t_ObsR"))
}
#: By fishery and origin. No fish of the oldest age is left offshore.
RECAPTURES = {
    ("river", "wild"): _recaptures("cr_ObsW", 6),
    ("river", "stocked"): _recaptures("cr_ObsRsp", 6),
    ("river", "reared"): _recaptures("cr_ObsR", 6),
    ("coastal", "wild"): _recaptures("cc_ObsW", 6, (1,)),
    ("coastal", "hatchery"): _recaptures("cc_ObsR", 6, NORTHERN_UNITS),
    ("coastal_driftnet", "wild"): _recaptures("ccd_ObsW", 6),
    ("coastal_driftnet", "hatchery"): _recaptures("ccd_ObsR", 6),
    ("offshore_driftnet", "wild"): _recaptures("cd_ObsW", 5),
    ("offshore_driftnet", "hatchery"): _recaptures("cd_ObsR", 5),
    ("offshore_longline", "wild"): _recaptures("cl_ObsW", 5),
    ("offshore_longline", "hatchery"): _recaptures("cl_ObsR", 5),
}

SPECS = (
    *(CATCHES, UNREPORTING, EFFORT, COASTAL_EFFORT, SEALS, TAG_REPORTING, TEMPERATURE),
    *(OTHER_UNITS, RIVER_HARVEST, TROLLING, CAPACITY, SMOLTS, RELEASES, STOCKING, M74),
    *(UME_LADDER, UME_SURVIVAL, UME_FEMALES, COUNTS, MSW_SAMPLES, WILD_SAMPLES),
    *(OFFSHORE_SAMPLES, REARED_TRAPS, TRIALS, *TAG_RELEASES.values(), *RECAPTURES.values()),
)

#: Why the group's other files are left alone, by a pattern of their names.
NOT_USED = {
    "Effort*_ICES.txt": "effort by country, for the group's projections",
    "scenarios_Fseal.txt": "for the group's projections",
    "M74_mtx.txt": "draws of M74, for the group's projections",
    "release_mortality_wild_salmon_trolling.txt": "the model has its own prior for this",
    "river_catches.txt": "the model takes the total river catch",
    "Catch_*.txt": f"variants of {CATCHES.file}",
    "spawner_counts*.txt": f"variants of {COUNTS.file}, or counts that the group does not fit",
    "rivernames.txt": "the importer has the names",
}
