"""A report with limits, quotas and options, as `lifecycle assess` writes it. Synthetic data."""

import shutil

import numpy as np
import openpyxl
import pandas as pd
import pytest

from inference import NUTS
from scenarios import load_assessment
from scenarios.cli import main
from scenarios.results.assessment.record import contradictions
from scenarios.runs.files import write_table

pytestmark = pytest.mark.slow

YEARS = range(2001, 2007)
MARKUP, CLOSING, FORMULA = "<img src=x> Europe", "</script><!--Łyna", '=HYPERLINK("x")'
SHOWN = {f"all of {MARKUP}": f"All of {MARKUP}", "<script>": "<script>", "Dee": CLOSING}
TABLES = {
    "units": "unit,name,complex,management_unit,eggs_1sw,eggs_2sw,smolt_age_1\n"
    f"<script>,,{MARKUP},<script>,2000,6000,1\nDee,{CLOSING},{MARKUP},Dee,1500,5500,1\n",
    "returns": "year,unit,sea_age,median,log_sd\n"
    + "".join(
        f"{year},{unit},{age},{median + 300 * (year % 3)},0.1\n"
        for year in YEARS
        for unit in ("<script>", "Dee")
        for age, median in (("1SW", 10000), ("2SW", 4000))
    ),
    "sea_catches": "year,fishery,catch,log_sd\n"
    + "".join(f"{year},west_greenland,500,0.1\n{year},faroes_2sw,90,0.1\n" for year in YEARS),
    "catch_origins": "year,fishery,unit,proportion\n2001,faroes_2sw,<script>,0.5\n"
    + "2001,faroes_2sw,Dee,0.5\n"
    + "".join(f"{year},faroes_2sw,<script>,1\n{year},faroes_2sw,Dee,0\n" for year in YEARS[1:]),
    "options": 'option,rate,times\n"=HYPERLINK(""x"")",post_smolt_survival,1.1\n',
    "conservation_limits": "management_unit,eggs\n<script>,25000000\nDee,12000000\n",
    "quotas": "quota,fishery,fish_per_tonne,sharing_fraction\ngreenland,west_greenland,60,1\n"
    "faroes,faroes_2sw,10,1\n",
}
OPTIONS = ["--years=2", "--quota=greenland=0:300:100", "--probability=0.6", "--count=returns"]
OPTIONS += ["--quota=faroes=0,40"]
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
    page = browser.new_page(viewport={"width": 1280, "height": 800})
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
    assert len(links) > 10
    assert all(link[0] == "#" and page.locator(link).count() == 1 for link in links)
    images = page.locator("img").evaluate_all("all => all.map(i => [i.naturalWidth, i.alt])")
    assert len(images) > 15 and all(width > 300 and alt for width, alt in images)


def test_the_first_screen_has_every_answer_and_the_detail_is_folded(page):
    assert page.locator(".mark").count() == 3 and page.locator("header dd").count() == 5
    assert page.evaluate("document.querySelector('header').offsetHeight") < 790
    assert page.locator("details").count() > 10 and not page.locator("details[open]").count()
    assert "Faroes quota:" in page.inner_text("header") and "_" not in page.inner_text("header")


def test_each_check_opens_its_figure(page):
    shown = {"Convergence": "ESS", "Fit to observed 1SW": "1SW", "Priors": "Prior against"}
    shown |= {"Outliers in the data": "Residuals of the data"}
    assert {row[1] for row in rows(page, "trust")} <= {
        "passed",
        "doubtful",
        "failed",
        "no evidence",
    }
    assert page.locator("#trust tbody a").count() == len(rows(page, "trust"))
    for check, caption in shown.items():
        page.evaluate("document.querySelectorAll('details').forEach(fold => fold.open = false)")
        link = page.locator("#trust tbody tr", has=page.locator("th", has_text=check)).locator("a")
        link.press("Enter")
        figure = page.locator(f"{link.get_attribute('href')} figcaption")
        assert figure.is_visible() and figure.inner_text().startswith(f"{link.inner_text()}.")
        assert caption.lower() in figure.inner_text().lower()
    page.get_by_role("link", name="What the forecast assumes").click()
    assert page.locator("#assumptions ul").is_visible()


def test_names_stay_text(page):
    assert page.locator("script").count() == 2
    assert page.locator("img:not([src^='data:image/png'])").count() == 0
    assert [row[0] for row in rows(page, "status", 0)] == list(SHOWN.values())
    assert page.locator("#explorer-unit option").all_inner_texts() == list(SHOWN.values())
    assert page.locator("#explorer-option option").all_inner_texts() == ["unchanged", FORMULA]


def test_it_fits_a_narrow_window_and_prints_its_marks_and_all_detail(page):
    page.set_viewport_size({"width": 360, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    page.emulate_media(media="print")
    marks = page.locator(".mark:visible strong").all_inner_texts()
    assert marks == ["DRAFT", "NOT CONVERGED", "SYNTHETIC DATA"]
    assert not page.locator("details:not([open])").count()
    page.set_viewport_size({"width": 695, "height": 1000})  # A4, within its margins.
    assert page.evaluate("document.documentElement.scrollWidth") == 695
    assert page.locator("#explorer-chart").is_visible()
    page.evaluate("dispatchEvent(new Event('afterprint'))")
    assert not page.locator("details[open]").count()


@pytest.fixture(scope="module")
def risk(out):
    risk = pd.read_csv(out / "risk.csv").replace({"option": {f"'{FORMULA}": FORMULA}})
    risk["shown"] = [f"{int(100 * chance + 1e-4)}%" for chance in risk["probability"]]
    return risk.assign(name=risk["management_unit"].map(SHOWN))


def test_the_tables_give_the_numbers_of_risk_and_advice(page, out, risk):
    risk = risk.query("option == 'unchanged' and faroes == 0")
    advice = pd.read_csv(out / "advice.csv").query("option == 'unchanged'")
    shown = risk.groupby(["greenland", "name"])["shown"].agg(list)
    assert risk["shown"].nunique() > 4
    for name, *cells in rows(page, "status", 0):
        assert cells[-4:-2] == shown[0, name]
        assert (cells[-2] == "not affected") == (name == CLOSING)
    assert rows(page, "options", 2) == [
        [str(tonnes), *shown[tonnes, f"All of {MARKUP}"]] for tonnes in (0, 100, 200, 300)
    ]
    spared = advice[advice["advice"] == "not affected"]
    assert spared[["management_unit", "quota"]].to_numpy().tolist() == [["Dee", "faroes"]] * 2
    for name, *cells in rows(page, "options", 0):
        own = advice[advice["management_unit"].map(SHOWN) == name]
        assert [c.rstrip("+") for c in cells] == [
            "not yet" if "until" in text else text.split(" meets")[0] if pd.isna(t) else f"{t:g}"
            for t, text in zip(own["tonnes"], own["advice"], strict=True)
        ]


def test_the_explorer_gives_every_row_of_risk(page, risk):
    choose = """cases => cases.map(labels => {
        document.querySelectorAll("#explorer select").forEach((menu, at) => {
            menu.value = [...menu.options].find(each => each.text === labels[at]).value;
            menu.dispatchEvent(new Event("change", {bubbles: true}));
        });
        return document.querySelector("#explorer .risk strong").textContent;
    })"""
    cases = risk[["name", "year", "faroes", "greenland", "option"]].astype(str)
    assert page.evaluate(choose, cases.to_numpy().tolist()) == risk["shown"].tolist()
    for choice in ("option", "faroes", "greenland", "year"):
        assert risk.groupby(choice)["probability"].sum().is_unique
    assert page.complaints == []


def test_the_explorer_works_by_keyboard_and_gives_the_eggs(page, out, risk):
    page.get_by_label("Stock", exact=True).focus()
    for _ in range(5):
        page.keyboard.press("ArrowDown")
        page.keyboard.press("Tab")
    chosen = {"faroes": 40, "greenland": 100, "option": FORMULA, "year": 2008, "name": CLOSING}
    (row,) = np.flatnonzero((risk[list(chosen)] == pd.Series(chosen)).all(axis=1))
    answer = page.get_by_role("status").inner_text()
    assert answer.startswith(f"{CLOSING} in 2008") and "not affected by the Faroes quota" in answer
    assert f"{risk['shown'][row]} probability of meeting the conservation limit of 12 mil" in answer
    sheet = pd.read_excel(out / "results.xlsx", "Forecast", header=3)
    own = sheet.set_index(list(sheet.columns[:5])).loc[FORMULA, 40, 100, CLOSING, 2008]
    low, median, high = (f"{eggs / 1e6:.3g}" for eggs in own.filter(like="Eggs of returns"))
    assert f"Eggs of returns: {median} ({low} to {high}) million" in answer
    assert page.locator("#explorer-chart circle").count() == 1


def test_the_workbook_has_the_tables_with_names_marks_and_no_formula(out, risk):
    book = openpyxl.load_workbook(out / "results.xlsx")
    assert book.sheetnames == [
        *("Summary", "Advice", "Status", "Forecast"),
        *("Management options", "Assumptions", "Estimates"),
    ]
    for sheet in book:
        assert all(mark in sheet["A2"].value for mark in ("DRAFT", "NOT CONVERGED", "SYNTHETIC"))
        assert {cell.data_type for row in sheet.iter_rows() for cell in row} <= {"s", "n"}
    sheets = pd.read_excel(out / "results.xlsx", None, header=3)
    keys = ["Management option", "Faroes quota (t)", "Greenland quota (t)", "Stock", "Year"]
    chances = sheets["Forecast"].set_index(keys)["Probability of meeting the conservation limit"]
    cells = pd.MultiIndex.from_frame(risk[["option", "faroes", "greenland", "name", "year"]])
    assert len(chances) == len(risk)
    np.testing.assert_allclose(chances[cells], risk["probability"], rtol=1e-6)
    advice = pd.read_csv(out / "advice.csv")
    assert sheets["Advice"]["Advice"].tolist() == advice["advice"].tolist()
    np.testing.assert_array_equal(sheets["Advice"]["Quota (t)"], advice["tonnes"])
    assert "2SW returns (fish)" in set(sheets["Estimates"]["Quantity"])
    assert "Faroes 2SW" in set(sheets["Assumptions"]["Fishery or rate"])


def test_the_command_keeps_the_options_of_the_assessment_or_says_that_it_differs(
    lifecycle, out, tmp_path, text_of, blank_figures
):
    again = shutil.copytree(out, tmp_path / "again") / "report.html"
    assert lifecycle("report", again.parent).err == ""
    for section in (None, "status", "explorer", "options", "run"):
        assert text_of(again, section) == text_of(out / "report.html", section)

    ran = lifecycle("report", again.parent, "--quota", "greenland=0,50")
    assert "differs from the risk.csv and advice.csv" in ran.err
    assert "differs from the risk.csv and advice.csv" in text_of(again)
    assert "Greenland quota (t) 0, 50 Probability to keep 0.6" in text_of(again, "run")


def test_a_forecast_says_which_options_of_the_assessment_it_does_not_keep(lifecycle, out, tmp_path):
    told = lifecycle("forecast", out, "--out", tmp_path / "usual", "--years=2").err
    assert "had its own --count, --probability and --quota, and this forecast" in told
    assert "had its own" not in lifecycle("forecast", out, "--out", tmp_path / "same", *OPTIONS).err


def test_options_that_are_only_added_are_not_called_a_difference(out, tmp_path):
    assessment = load_assessment(out)
    found = assessment.forecast(years=2, quotas={"faroes": 0})
    write_table(found.under("unchanged").risk(), tmp_path / "risk.csv")
    (remark,) = contradictions(tmp_path, found, 0.75)
    assert remark.startswith("This report adds management options")
    write_table(found.under(FORMULA).risk().assign(probability=0.123), tmp_path / "risk.csv")
    assert "differs from the risk.csv" in contradictions(tmp_path, found, 0.75)[0]
