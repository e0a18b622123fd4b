"""Draw docs/pictures/report.png: the top of the report on the example's orders, in Chromium."""

import runpy
import shutil
import tempfile
from contextlib import chdir
from pathlib import Path

from playwright.sync_api import sync_playwright

from fovecast_cli import main

script, picture = (
    Path("examples/make_orders.py").resolve(),
    Path("docs/pictures/report.png").resolve(),
)
with tempfile.TemporaryDirectory() as folder, chdir(folder), sync_playwright() as driver:
    runpy.run_path(str(script), run_name="__main__")
    options = "--every week --hierarchy Region/Shop*Tea --holidays US --horizon 13"
    main(f"forecast orders.csv {options} -o forecast.xlsx --report report.html".split())
    browser = driver.chromium.launch(executable_path=shutil.which("chromium"))
    page = browser.new_page(viewport={"width": 1120, "height": 1010})
    page.goto(Path("report.html").resolve().as_uri())
    page.wait_for_selector("#chart path.js-line")
    page.screenshot(path=picture)
