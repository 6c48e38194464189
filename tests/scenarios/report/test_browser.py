"""A report with limits and a quota, as `lifecycle assess` writes it. The data are synthetic."""

import shutil

import pandas as pd
import pytest

from inference import NUTS
from scenarios.cli import main

pytestmark = pytest.mark.slow

YEARS = range(2001, 2007)
MARKUP = "<img src=x> Europe"
TABLES = {
    "units": "unit,complex,management_unit,eggs_1sw,eggs_2sw,smolt_age_1\n"
    f"<script>,{MARKUP},<script>,2000,6000,1\n$Dee_$,{MARKUP},Łyna,1500,5500,1\n",
    "returns": "year,unit,sea_age,median,log_sd\n"
    + "".join(
        f"{year},{unit},{age},{median + 300 * (year % 3)},0.1\n"
        for year in YEARS
        for unit in ("<script>", "$Dee_$")
        for age, median in (("1SW", 10000), ("2SW", 4000))
    ),
    "sea_catches": "year,fishery,catch,log_sd\n"
    + "".join(f"{year},west_greenland,500,0.1\n" for year in YEARS),
    "conservation_limits": "management_unit,eggs\n<script>,25000000\nŁyna,12000000\n",
    "quotas": "quota,fishery,fish_per_tonne,sharing_fraction\ngreenland,west_greenland,60,1\n",
}
OPTIONS = ["--years=2", "--quota=greenland=0:300:100", "--probability=0.6", "--count=returns"]
OFFLINE = [
    *("--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update"),
]


@pytest.fixture(scope="module")
def out(tmp_path_factory, scatter):
    data, out = tmp_path_factory.mktemp("data"), tmp_path_factory.mktemp("out")
    (data / "SYNTHETIC.txt").touch()
    for name, text in TABLES.items():
        (data / f"{name}.csv").write_text(text, encoding="utf-8")
    with pytest.MonkeyPatch.context() as patch, pytest.raises(SystemExit) as ending:
        patch.setattr(NUTS, "sample", lambda _, *asked: scatter(150).sample(*asked))
        main(["assess", str(data), "--out", str(out), "--quick", *OPTIONS])
    assert ending.value.code == 0
    return out


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if chromium is None:
        pytest.skip("needs chromium on PATH")
    api = pytest.importorskip("playwright.sync_api")
    with api.sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=OFFLINE)
        yield browser
        browser.close()


@pytest.fixture
def page(browser, out):
    page = browser.new_page()
    page.complaints, page.requests_made = [], []
    page.on("console", lambda message: page.complaints.append(message.text))
    page.on("pageerror", lambda error: page.complaints.append(str(error)))
    page.on("request", lambda request: page.requests_made.append(request.url))
    page.goto((out / "report.html").as_uri())
    yield page
    page.close()


def rows(page, section, at=0):
    read = "rows => rows.map(row => [...row.cells].map(cell => cell.textContent))"
    return page.locator(f"#{section} table").nth(at).locator("tbody tr").evaluate_all(read)


def test_no_console_error_and_no_request(page, out):
    assert page.complaints == []
    fetched = [url for url in page.requests_made if not url.startswith("data:")]
    assert fetched == [(out / "report.html").as_uri()]
    assert "incomplete" not in page.inner_text("header")


def test_no_broken_link_or_image(page):
    links = page.locator("a").evaluate_all("links => links.map(a => a.getAttribute('href'))")
    assert len(links) == page.locator("section").count() > 10
    assert all(link[0] == "#" and page.locator(link).count() == 1 for link in links)
    images = page.locator("img").evaluate_all("all => all.map(i => [i.naturalWidth, i.alt])")
    assert len(images) > 15 and all(width > 300 and alt for width, alt in images)


def test_a_unit_named_script_stays_text(page):
    assert page.locator("script, img:not([src^='data:image/png'])").count() == 0
    names = [row[0] for row in rows(page, "status", 0)]
    assert names == [f"all of {MARKUP}", "<script>", "Łyna"]


def test_it_fits_a_narrow_window_and_prints_its_marks(page):
    page.set_viewport_size({"width": 360, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    page.emulate_media(media="print")
    marks = page.locator(".mark:visible strong").all_inner_texts()
    assert marks == ["DRAFT", "NOT CONVERGED", "SYNTHETIC DATA"]


def test_the_tables_give_the_numbers_of_risk_and_advice(page, out):
    risk, advice = pd.read_csv(out / "risk.csv"), pd.read_csv(out / "advice.csv")
    risk["shown"] = [f"{int(100 * chance + 1e-4)}%" for chance in risk["probability"]]
    shown = risk.groupby(["greenland", "management_unit"])["shown"].agg(list)
    assert risk["shown"].nunique() > 4
    for name, *cells in rows(page, "status", 0):
        assert cells[-2:] == shown[0, name]
    assert rows(page, "options", 1) == [
        [str(tonnes), *shown[tonnes, f"all of {MARKUP}"]] for tonnes in (0, 100, 200, 300)
    ]
    for name, *cells in rows(page, "options", 0):
        own = advice[advice["management_unit"] == name]
        assert [c.rstrip("+") for c in cells] == [
            "not yet" if "until" in text else "none" if pd.isna(t) else f"{t:g}"
            for t, text in zip(own["tonnes"], own["advice"], strict=True)
        ]


def test_the_command_keeps_the_options_of_the_assessment_or_says_that_it_differs(
    lifecycle, out, tmp_path, text_of, blank_figures
):
    again = shutil.copytree(out, tmp_path / "again") / "report.html"
    assert lifecycle("report", again.parent).err == ""
    for section in (None, "status", "options", "run"):
        assert text_of(again, section) == text_of(out / "report.html", section)

    ran = lifecycle("report", again.parent, "--quota", "greenland=0,50")
    assert "differs from the risk.csv and advice.csv" in ran.err
    assert "differs from the risk.csv and advice.csv" in text_of(again)
    assert "2007 to 2008 Quota greenland (t) 0, 50 Probability to keep 0.6" in text_of(again, "run")
