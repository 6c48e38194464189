"""The Python examples of the manual run, page by page and in order."""

import re
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from observations import read_inputs
from scenarios import example_inputs
from scenarios.preflight.suitability import OWN_FISHERY, obstacles_to_default

ROOT = Path(__file__).resolve().parents[1]
# Other pages show fragments, or full-size fits.
TOPICS = ["composing", "ages", "fisheries", "own-part", "rates", "pfa", "routes"]
TOPICS += ["options", "observations", "recruitment"]
PAGES = [
    "README.md",
    *(pytest.param(f"docs/{topic}.md", marks=pytest.mark.long) for topic in TOPICS),
]


@pytest.mark.slow
@pytest.mark.parametrize("page", PAGES)
def test_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / page).read_text("utf-8"), re.DOTALL)
    assert blocks
    exec(compile("\n".join(blocks), page, "exec"), {"__name__": "example"})


@pytest.mark.slow
@pytest.mark.long
def test_the_tutorial_runs_and_gives_its_decision_table(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page = (ROOT / "docs/tutorial.md").read_text("utf-8")
    for language, block in re.findall(r"```(\w+)\n(.*?)```", page, re.DOTALL):
        if language == "text":
            Path("options.csv").write_text(block, encoding="utf-8")
        elif language == "python":
            exec(block, {})
        else:
            for line in block.splitlines():
                subprocess.run(
                    [sys.executable, "-m", "scenarios.cli", *line.split()[1:]], check=True
                )
    table = pd.read_csv("choices/decisions.csv").set_index(["management_unit", "option"])
    rows = re.findall(r"^\| (\w+) \| ([\w ]+) \| (\d+)% \| (\d+)%", page, re.MULTILINE)
    assert rows
    for river, option, *shown in rows:
        found = table.loc[(river, option), ["probability_last_year", "probability_every_year"]]
        assert list(100 * found) == pytest.approx(list(map(float, shown)), abs=3)


def prose_of(page):
    return re.sub(r"```.*?```", "", page.read_text("utf-8"), flags=re.DOTALL)


def test_links_lead_to_files_and_headings():
    for page in [ROOT / "README.md", *(ROOT / "docs").rglob("*.md")]:
        for link, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)", prose_of(page)):
            target = page.parent / link if link else page
            assert target.exists(), f"{page.name} links to {link}"
            if anchor:
                headings = re.findall(r"^#+ (.*)", prose_of(target).lower(), re.MULTILINE)
                anchors = [re.sub(r"[^\w -]", "", text).replace(" ", "-") for text in headings]
                assert anchor in anchors, f"{page.name} links to {link}#{anchor}"


def test_the_recipe_for_a_fishery_of_ones_own_reads_its_tables():
    page = (ROOT / "docs/routes.md").read_text("utf-8")
    exec(re.findall(r"```python\n(.*?)```", page, re.DOTALL)[-1], recipe := {})
    example = example_inputs("rivers")
    catches = {"year": example.years, "fishery": "nets", "catch": 90, "log_sd": 0.1}
    origins = {"year": None, "fishery": "nets", "unit": ["Upper", "Middle"], "proportion": 0.5}
    tables = {"units": example["units"], "returns": example["returns"]}
    tables |= {"sea_catches": pd.DataFrame(catches), "catch_origins": pd.DataFrame(origins)}
    inputs = read_inputs(tables)
    (obstacle,) = obstacles_to_default(inputs)
    assert OWN_FISHERY in obstacle
    model = recipe["model"](inputs)
    assert model.units_at("nets") == ("Upper", "Middle")
    assert len(model.rows_read("sea_catches")) == len(example.years)
    assert len(model.rows_read("catch_origins")) == 2
