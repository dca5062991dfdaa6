"""The report in Chromium. Only `make test-browser` runs this file."""
import io
import json

import numpy as np
import pytest
from PIL import Image
from selenium import webdriver
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.by import By

from support.cases import WAVY
from support.whorl import ROOT, Whorl

MARKUP = "<img src=x onerror=\"document.title='ran'\"><script>document.title='ran'<"
CASES = {"cylinder": (ROOT / "cases/cylinder-2d.ini", {"time.end": 0.5, "method.degree": 3}),
         "adaptive": (WAVY, {"time.end": 0.05}),
         "3D": (ROOT / "cases/beltrami.ini", {"time.end": 0.002})}

# Labels that leave their figure, or that run into another.
MISPLACED = """
const meet = (a, b) => a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
return [...document.querySelectorAll('figure')].flatMap(figure => {
    const frame = figure.getBoundingClientRect();
    const labels = [...figure.querySelectorAll('text, .bar span, li')];
    const boxes = labels.map(label => label.getBoundingClientRect());
    return labels.filter((label, i) => boxes[i].left < frame.left || boxes[i].right > frame.right ||
                                       boxes.slice(0, i).some(box => meet(box, boxes[i])))
                 .map(label => figure.firstChild.textContent + ': ' + label.textContent);
});
"""


@pytest.fixture(scope="module")
def browser():
    options = webdriver.ChromeOptions()
    # The sandbox does not start as root, or in most containers.
    for flag in ("headless=new", "no-sandbox", "disable-gpu", "disable-dev-shm-usage",
                 "disable-background-networking"):
        options.add_argument("--" + flag)
    options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
    with webdriver.Chrome(service=Service("/usr/bin/chromedriver"), options=options) as driver:
        yield driver


@pytest.fixture(scope="module", params=CASES)
def folder(request, tmp_path_factory):
    return Whorl(tmp_path_factory.mktemp("case")).run(*CASES[request.param]).folder


def visit(browser, folder, width=1280):
    """Also checks that the page asks for no other file, and that the browser has no complaint."""
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride",
                            dict(width=width, height=1000, deviceScaleFactor=1, mobile=width < 600))
    address = (folder / "report.html").as_uri()
    browser.get_log("performance")
    browser.get(address)
    events = [json.loads(entry["message"])["message"] for entry in browser.get_log("performance")]
    requests = [event["params"]["request"]["url"] for event in events
                if event["method"] == "Network.requestWillBeSent"
                and event["params"]["documentURL"].startswith("file:")]
    assert len([url for url in requests if not url.startswith("data:")]) == 1
    assert browser.get_log("browser") == []


def pixels(element):
    element.parent.execute_script("arguments[0].scrollIntoView()", element)
    return np.array(Image.open(io.BytesIO(element.screenshot_as_png)).convert("RGB"), int)


@pytest.mark.parametrize("width", [1280, 360])
def test_all_is_drawn_and_fits(browser, folder, width):
    visit(browser, folder, width)
    assert browser.find_element(By.ID, "status").text == "finished"
    assert browser.execute_script("return document.documentElement.scrollWidth") <= width
    assert browser.execute_script(MISPLACED) == []
    assert browser.execute_script(
        "return [...document.images].filter(image => image.naturalWidth > 100).length") == 3
    chart = pixels(browser.find_element(By.CSS_SELECTOR, ".charts svg"))
    assert (chart[..., 2] - chart[..., 0] > 100).any(axis=0).mean() > 0.7


def test_the_mesh_can_be_hidden(browser, folder):
    visit(browser, folder)
    picture = browser.find_element(By.CLASS_NAME, "picture")
    with_mesh = pixels(picture)
    browser.find_element(By.TAG_NAME, "label").click()
    without = pixels(picture)
    assert len(np.unique(without.reshape(-1, 3), axis=0)) > 100
    assert 0.005 < ((with_mesh - without).sum(axis=2) > 50).mean() < 0.3


def test_markup_is_shown_as_text(browser, whorl):
    folder = whorl.folder / MARKUP
    folder.mkdir()
    (folder / "case.ini").write_text(f"</pre>{MARKUP}/script>")
    (folder / "history.csv").write_text(f"time,</title></svg>{MARKUP}/script>\n0,1\n")
    whorl("report", folder)
    visit(browser, folder, 360)
    assert browser.title == MARKUP + " - Whorl"
    assert browser.find_elements(By.CSS_SELECTOR, "script, img") == []
    assert browser.find_element(By.TAG_NAME, "pre").text == f"</pre>{MARKUP}/script>"
    assert browser.execute_script("return document.documentElement.scrollWidth") <= 360
