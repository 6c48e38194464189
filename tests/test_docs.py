"""The Python examples of the manual run, page by page and in order."""

import re
from pathlib import Path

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


def test_links_lead_to_files():
    for page in [ROOT / "README.md", *(ROOT / "docs").rglob("*.md")]:
        for link in re.findall(r"\]\((?!http|#)([^)#]+)", page.read_text("utf-8")):
            assert (page.parent / link).exists(), f"{page.name} links to {link}"
