"""Draw the tutorial's pictures again. Run it in the folder in which you followed the tutorial."""

import shutil
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

from scenarios import figures, load_assessment

HERE = Path(__file__).resolve().parent

assessment = load_assessment("results")
figures.abundance_figure(assessment).savefig(HERE / "returns.png", dpi=100)
forecast = assessment.forecast(options="options.csv")
choices = figures.catch_and_risk_figure(forecast, against="probability_every_year")
choices.savefig(HERE / "options.png", dpi=100)

with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
    assessment.report(report := Path(folder) / "report.html")
    browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
    page = browser.new_page(viewport={"width": 1280, "height": 800})
    page.goto(report.as_uri())
    page.screenshot(path=HERE / "report.png")
