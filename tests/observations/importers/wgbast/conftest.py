"""Made-up files in the working group's format, and a small made-up input."""

import re
import shutil

import pytest

from lifecycle import InputError
from observations import read_inputs
from observations.importers.wgbast import specs
from observations.importers.wgbast.importing import import_wgbast

#: Model years from 1987. Kage's smolts are predicted from 2017, so there must be about as many.
YEARS = 32


def made_up(file, column, k):
    """The cell of a column in the row of the year 1987 + k."""
    if file in (specs.EFFORT, specs.COASTAL_EFFORT):
        age, *unit = map(int, re.findall(r"\d+", column))
        return 10 if column.startswith("Er") else 0 if unit == [4] else 20 + k + age - 1
    if file is specs.SEALS:
        return 1 if column == "1" else 1 + (k + int(column) - 1) / 10
    if file in specs.RECAPTURES.values():
        return "NA" if k > 10 or re.match(r"ccd_Obs.\[,1", column) else 3
    if file in specs.TAG_RELEASES.values():
        return 1000 + 10 * k + int(column)
    if file is specs.COUNTS:
        return 500 + k if column in ("Tornionjoki", "Simojoki", "Piteälven") else "NA"
    if file in (specs.MSW_SAMPLES, specs.WILD_SAMPLES):
        return 40 if column.endswith("M[]") or "eW" in column else 50
    if file is specs.TRIALS:
        return {"NLuleRel[]": 200, "NLuleRec[]": 30, "yLule[]": 10}[column]
    kind = file.columns[column].kind
    return 0.5 if kind.most == 1 else 4


class GroupFolder:
    def __init__(self, path):
        self.path = path

    def fill(self):
        self.path.mkdir()
        arrays = {}
        for file in specs.SPECS:
            count = {specs.CAPACITY.file: 17, specs.TRIALS.file: 2}.get(file.file)
            count = count or YEARS + (file.usually_ahead or file.ahead)
            rows = [[str(made_up(file, c, k)) for c in file.columns] for k in range(count)]
            if file is specs.TAG_REPORTING:
                rows = [["1", *row[1:]] for row in rows]
            if file.array:
                data = ",\n".join(",\t".join(row) for row in rows)
                shape = f".Dim = c({count},{len(file.columns)})"
                text = f"{file.array}= structure( .Data =c(\n{data}\n), {shape})"
                arrays.setdefault(file.file, []).append(text)
                continue
            rows = [[str(1987 + k)] * file.dated + row for k, row in enumerate(rows)]
            self.save(file.file, ["\t".join(row) for row in [file.columns] * file.header + rows])
        for name, texts in arrays.items():
            self.save(name, ["list(" + ",\n".join(texts) + ")"])
        return self

    def lines(self, file):
        return (self.path / file).read_text(encoding="utf-8").splitlines()

    def save(self, file, lines):
        (self.path / file).write_text("\n".join(lines) + "\n", encoding="utf-8")

    def set(self, file, line, position, text):
        """Lines count from 1, and cells from 0."""
        lines = self.lines(file)
        cells = lines[line - 1].split("\t")
        cells[position] = text
        lines[line - 1] = "\t".join(cells)
        self.save(file, lines)

    def read(self):
        return import_wgbast(self.path)

    def refusal(self):
        with pytest.raises(InputError) as caught:
            self.read()
        return str(caught.value)


@pytest.fixture(scope="session")
def clean_group(tmp_path_factory):
    return GroupFolder(tmp_path_factory.mktemp("group") / "files").fill()


@pytest.fixture(scope="session")
def imported(clean_group):
    return clean_group.read()


@pytest.fixture
def group(clean_group, tmp_path):
    return GroupFolder(shutil.copytree(clean_group.path, tmp_path / "files"))


def small_tables():
    """4 rivers in 2 complexes, 2001 to 2020."""
    years, rivers = range(2001, 2021), ["Alder", "Birch", "Cedar", "Douglas"]

    def rows(header, *lines, years=years):
        return [header, *(f"{year},{line}" for line in lines for year in years)]

    return {
        "units": [
            "unit,complex,origin,smolt_age_1,smolt_age_2,smolt_age_3",
            *(f"{river},North,wild,0,0,1" for river in rivers[:3]),
            "Douglas,South,wild,0,1,0",
            "Reared N,North,reared,,,",
            "Reared S,South,reared,,,",
        ],
        "recruitment": [
            "unit,slope_group,first_year,capacity,log_sd",
            *(f"{river},all,2010,90000,0.5" for river in rivers),
        ],
        "smolts": rows(
            "year,unit,median,log_sd", *(f"{r},40000,0.3" for r in rivers), years=range(2001, 2023)
        ),
        "releases": rows("year,unit,smolts", "Reared N,500000", "Reared S,20000"),
        "effort": rows(
            "year,fishery,effort",
            "offshore_driftnet,3",
            "offshore_longline,9",
            "coastal_driftnet,2",
        ),
        "coastal_effort": rows("year,fishery,complex,effort", "trapnet,North,7", "gillnet,North,1"),
        "covariates": rows(
            "year,unit,covariate,value",
            *(",temperature,4", ",temperature_sd,0.5", ",seal_multiplier,3"),
            *(",coastal_tag_reporting,0.9", ",other_units_wild,1.1", ",other_units_reared,1.3"),
            *(",river_harvest_multiplier,1", "Birch,river_harvest_multiplier,0.1"),
            years=range(2001, 2026),
        ),
        "rate_priors": rows(
            "year,unit,rate,alpha,beta",
            *(f"{river},m74,2,18" for river in rivers),
            *(",trolling_released,5,5", "Cedar,ladder,8,2"),
        ),
        "river_stocking": rows(
            "year,unit,smolts,parr_smolts,log_sd,parr_used", "Alder,4000,900,0.2,1"
        ),
        "females": rows("year,unit,proportion_female", "Cedar,0.6"),
        "catch_reports": rows(
            "year,fishery,catch,unreporting_factor",
            *(f"{name},8000,1.2" for name in ("river", "coastal", "offshore", "trolling")),
            years=years[:-1],
        ),
        "counts": rows(
            "year,unit,stage,count",
            *("Alder,returns,900", "Birch,msw_returns,400", "Cedar,ladder,300"),
            years=years[:-1],
        ),
        "counters": [
            "unit,first_year,efficiency_alpha,efficiency_beta,lowest_efficiency_logit,"
            "variation_alpha,variation_beta,highest_variation_logit",
            "Alder,,16,13,0,10,30,-1",
            "Cedar,2009,,,,,,",
        ],
        "msw_samples": rows("year,unit,msw,total", "Alder,60.5,90", years=years[:-1]),
        "wild_samples": rows("year,unit,ages,wild,total", "Alder,msw,45,50", years=years[:-1]),
        "offshore_wild_shares": rows(
            "year,sea_winters,proportion,sd", "1,0.4,0.05", years=years[8:-1]
        ),
        "tag_releases": rows(
            "year,origin,complex,tagged",
            *("wild,North,500", "stocked,North,200", "reared,North,900"),
            years=range(2001, 2024),
        ),
        "tag_recaptures": rows(
            "year,sea_winters,fishery,origin,complex,recaptured",
            *("1,river,wild,,4", "1,coastal,hatchery,North,30", "2,offshore_longline,hatchery,,9"),
            years=range(2003, 2023),
        ),
        "reared_traps": [
            *rows("year,trap,unit,share,count,catch", "Lule,Reared N,0.5,,0", years=years[:10]),
            "2011,Lule,Reared N,0.5,700,100",
        ],
        "trap_trials": ["year,trap,trial,marked,recaptured", "2011,Lule,1,200,30"],
    }


class SmallInput:
    def __init__(self, path):
        self.path = path
        path.mkdir()
        for table, lines in small_tables().items():
            self.save(table, "\n".join(lines) + "\n")

    def save(self, table, text):
        (self.path / f"{table}.csv").write_text(text, encoding="utf-8")

    def edit(self, table, pattern, new):
        text = (self.path / f"{table}.csv").read_text(encoding="utf-8")
        text, count = re.subn(pattern, new, text, flags=re.MULTILINE)
        assert count
        self.save(table, text)

    def remove(self, *tables):
        for table in tables:
            (self.path / f"{table}.csv").unlink()

    def read(self):
        return read_inputs(self.path)

    def problems(self):
        with pytest.raises(InputError) as caught:
            self.read()
        return [str(problem) for problem in caught.value.findings.problems]


@pytest.fixture
def small(tmp_path):
    return SmallInput(tmp_path / "small")
