"""The project works when installed from a wheel or from git, away from the checkout."""

import os
import shutil
import site
import subprocess
import sys
import sysconfig
import venv
import zipfile
from pathlib import Path

import pytest

pytestmark = pytest.mark.slow

CHECKOUT = Path(__file__).resolve().parents[1]
OUTPUT_TABLES = ("estimates.csv", "risk.csv", "forecast.csv", "correlations.csv")
PACKAGES = ("lifecycle", "stages", "fisheries", "observations", "inference", "scenarios")


def run(*command, cwd):
    clean = {k: v for k, v in os.environ.items() if k not in ("PYTHONPATH", "GIT_DIR")}
    done = subprocess.run(
        list(map(str, command)),
        cwd=cwd,
        env=clean | {"PYTHONUTF8": "1"},
        capture_output=True,
        encoding="utf-8",
        errors="replace",
        timeout=1200,
    )
    assert done.returncode == 0, f"{command}\n{done.stdout}\n{done.stderr}"
    return done.stdout


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """A new repository of the files as they are now, so that uncommitted work is tested too."""
    folder = tmp_path_factory.mktemp("repository")
    listing = run(
        "git", "ls-files", "-z", "--cached", "--others", "--exclude-standard", cwd=CHECKOUT
    )
    for name in listing.split("\0"):
        if (CHECKOUT / name).is_file():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(CHECKOUT / name, folder / name)
    author = ("-c", "user.name=Test", "-c", "user.email=test@example.invalid")
    run("git", "init", cwd=folder)
    run("git", "add", ".", cwd=folder)
    run("git", *author, "-c", "commit.gpgsign=false", "commit", "-m", "Snapshot", cwd=folder)
    return folder


@pytest.fixture(scope="module")
def wheel(repository, tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    run(sys.executable, "-m", "pip", "wheel", "--no-deps", "-w", folder, repository, cwd=folder)
    [built] = folder.glob("*.whl")
    return built


@pytest.fixture(scope="module", params=["wheel", "git"])
def environment(request, repository, tmp_path_factory):
    """The folders of a new virtual environment that has the project installed."""
    folder = tmp_path_factory.mktemp("environment").resolve()
    venv.create(folder, symlinks=os.name != "nt")
    paths = sysconfig.get_paths("venv", vars={"base": str(folder), "platbase": str(folder)})
    from_wheel = request.param == "wheel"
    source = request.getfixturevalue("wheel") if from_wheel else f"git+{repository.as_uri()}"
    python = shutil.which("python", path=paths["scripts"])
    run(sys.executable, "-m", "pip", "--python", python, "install", "--no-deps", source, cwd=folder)
    # Third-party packages are borrowed. The .pth files among them, one of which may point at the
    # checkout, are not followed from here.
    borrowed = "\n".join(site.getsitepackages()) + "\n"
    Path(paths["purelib"], "borrowed.pth").write_text(borrowed, encoding="utf-8")
    return paths


def test_the_wheel_holds_the_example_and_only_the_packages(wheel):
    with zipfile.ZipFile(wheel) as archive:
        names = set(archive.namelist())
    example = (CHECKOUT / "scenarios" / "examples" / "basin").iterdir()
    assert names >= {path.relative_to(CHECKOUT).as_posix() for path in example}
    assert "scenarios/examples/basin/SYNTHETIC.txt" in names
    assert names >= {"scenarios/report/report.html.jinja", "scenarios/report/report.css"}
    assert {name.split("/")[0] for name in names if ".dist-info" not in name} == set(PACKAGES)


def test_the_packages_import_from_the_installation(environment, tmp_path):
    python = shutil.which("python", path=environment["scripts"])
    script = (
        f"import sys, {', '.join(PACKAGES)}\n"
        "from scenarios.examples import example_inputs\n"
        "assert example_inputs().synthetic\n"
        f"print(*(sys.modules[name].__file__ for name in {PACKAGES}), *sys.path, sep='\\n')"
    )
    paths = [Path(line) for line in run(python, "-c", script, cwd=tmp_path).splitlines()]
    assert all(path.is_relative_to(environment["purelib"]) for path in paths[: len(PACKAGES)])
    assert CHECKOUT not in paths


def test_the_example_assessment_runs(environment, tmp_path):
    lifecycle = shutil.which("lifecycle", path=environment["scripts"])
    options = ("--example", "--quick", "--no-report", "--out", "results")
    summary = run(lifecycle, "assess", *options, cwd=tmp_path)
    results = tmp_path / "results"
    assert (results / "posterior.nc").stat().st_size > 0
    for text in (summary, *((results / name).read_text("utf-8") for name in OUTPUT_TABLES)):
        assert "synthetic" in text.casefold()
        assert "draft" in text.casefold()
