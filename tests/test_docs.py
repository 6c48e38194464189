"""The Python examples of the manual run, page by page and in order."""

import re
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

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
