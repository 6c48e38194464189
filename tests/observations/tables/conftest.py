import pytest

from lifecycle import InputError
from observations.tables.inputs import read_inputs

TABLES = {
    "units": """\
unit,name,complex,management_unit,eggs_1sw,eggs_2sw,smolt_age_1,smolt_age_2
Tay,River Tay,South,Scotland,2000,6000,0.25,0.75
Dee,Rivière Dee,South,Scotland,1500,5500.5,1,0
""",
    "returns": """\
year,unit,sea_age,median,log_sd
2000,Tay,1SW,12500,0.1
2001,Tay,1SW,,
2000,Tay,2SW,412.5,0.25
2001,Dee,1SW,0,0.3
""",
    "smolts": "year,unit,median,log_sd\n1999,Dee,6137,0.125\n",
    "homewater_catches": "year,unit,sea_age,catch\n2000,Tay,1SW,1238\n2001,Tay,1SW,\n",
    "delayed_spawners": """\
year,unit,sea_age,proportion,catch
2000,Tay,1SW,0.5,0
2001,Tay,1SW,0,20
""",
    "stocking": "year,unit,sea_age,spawners\n2001,Dee,2SW,921\n",
    "sea_catches": "year,fishery,catch,log_sd\n2000,faroes,300,0.15\n2001,faroes,0,\n",
    "catch_origins": """\
year,fishery,unit,proportion
,faroes,Tay,0.6
,faroes,Dee,0.4
2000,faroes,Tay,0.9
2000,faroes,Dee,0.1
""",
    "conservation_limits": "management_unit,eggs\nScotland,1609542000\n",
    "quotas": "quota,fishery,fish_per_tonne,sharing_fraction\nfaroes,faroes,260,0.4\n",
}


class Folder:
    """A small, clean input folder with every table, for a test to spoil."""

    def __init__(self, path):
        self.path, self.texts = path, dict(TABLES)
        path.mkdir()
        for table, text in TABLES.items():
            self.save(table, text)

    def save(self, table, text, encoding="utf-8"):
        self.texts[table] = text
        (self.path / f"{table}.csv").write_bytes(text.encode(encoding))
        return self

    def edit(self, table, old, new):
        assert old in self.texts[table]
        return self.save(table, self.texts[table].replace(old, new))

    def read(self):
        return read_inputs(self.path)

    def refusal(self):
        with pytest.raises(InputError) as caught:
            self.read()
        return str(caught.value)


@pytest.fixture
def folder(tmp_path):
    return Folder(tmp_path / "data")


@pytest.fixture(scope="session")
def clean(tmp_path_factory):
    return Folder(tmp_path_factory.mktemp("clean") / "data").read()
