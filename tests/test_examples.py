"""The example scripts run away from the checkout, and the manual builds as a site."""

import importlib
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.slow

DOCS = Path(__file__).resolve().parents[1] / "docs"


def run(*arguments, cwd):
    done = subprocess.run(
        [sys.executable, *map(str, arguments)], cwd=cwd, capture_output=True, encoding="utf-8"
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


SCRIPTS = sorted(path.name for path in DOCS.glob("examples/0*.py"))
LONG = ("03_route_and_fishery.py", "04_sensitivity.py")


@pytest.mark.parametrize(
    "script", [pytest.param(name, marks=[pytest.mark.long] * (name in LONG)) for name in SCRIPTS]
)
def test_example(script, tmp_path):
    shutil.copy(DOCS / "examples" / script, tmp_path)
    assert run(script, cwd=tmp_path).strip()


def test_the_site_builds_with_every_public_name(tmp_path):
    pytest.importorskip("sphinx", reason="needs the docs extra")
    run("-m", "sphinx", "-W", "-q", DOCS, "site", cwd=tmp_path)
    for page in (DOCS / "api").glob("*.rst"):
        html = (tmp_path / "site" / "api" / f"{page.stem}.html").read_text("utf-8")
        for name in importlib.import_module(page.stem).__all__:
            assert f'id="{page.stem}.{name}"' in html
