"""The server's page in headless Chromium."""

import os
import shutil

import pytest
from selenium import webdriver
from selenium.common.exceptions import StaleElementReferenceException
from selenium.webdriver.common.by import By
from selenium.webdriver.common.keys import Keys
from selenium.webdriver.support.ui import Select, WebDriverWait

QUIET = (
    "headless disable-gpu disable-quic no-first-run disable-background-networking disable-component-update disable-sync"
)


class Page:
    def __init__(self, browser):
        self.browser = browser

    def all(self, selector):
        return self.browser.find_elements(By.CSS_SELECTOR, selector)

    def texts(self, selector):
        return [it.get_attribute("textContent") for it in self.all(selector)]

    def until(self, condition):
        WebDriverWait(self.browser, 30, 0.05, [StaleElementReferenceException]).until(lambda _: condition())

    def shows(self, selector, *expected):
        try:
            self.until(lambda: self.texts(selector) == list(expected))
        finally:
            assert self.texts(selector) == list(expected)

    def press(self, *keys):
        webdriver.ActionChains(self.browser).send_keys(*keys).perform()

    def tab_to(self, selector):
        for _ in range(20):
            if self.browser.switch_to.active_element in self.all(selector):
                return
            self.press(Keys.TAB)
        raise AssertionError(f"the keyboard does not reach {selector}")

    def open(self, address):
        self.browser.get("about:blank")
        self.browser.get(address)
        self.until(lambda: self.texts("#corpus") != [""] or self.texts("#problems") != [""])


@pytest.fixture(scope="module")
def downloads(tmp_path_factory):
    return tmp_path_factory.mktemp("downloads")


@pytest.fixture(scope="module")
def page(downloads):
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    for flag in QUIET.split() + ["no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0):
        options.add_argument(f"--{flag}")
    options.add_experimental_option("prefs", {"download.default_directory": str(downloads)})
    with webdriver.Chrome(options, webdriver.ChromeService(shutil.which("chromedriver"))) as browser:
        browser.set_window_size(1200, 800)
        yield Page(browser)


def test_results_and_errors_follow_the_keyboard(page, serve, downloads):
    page.open(serve("corpus/trees.mrg"))
    page.press(":JJ($a) #oops")
    page.shows("#backdrop .fault", "#oops")
    assert "#oops" in page.texts("#problems")[0]
    page.press(Keys.BACKSPACE * 5, "(NN | NNS)($n)")
    page.shows("#count", "2 results")
    page.shows("#backdrop .fault")
    page.shows("td.match", "old ferry", "hungry cries")
    colours = [
        [it.value_of_css_property("color") for it in page.all(selector)[:2]]
        for selector in ("mark", "#backdrop [class^=v]")
    ]
    assert colours[0] == colours[1] and len(set(colours[0])) == 2

    page.tab_to("[name=view]")
    page.press(Keys.ARROW_RIGHT)
    page.until(lambda: len(page.all("figure svg")) == 2 and "ferry" in page.texts("svg text"))
    page.press(Keys.ARROW_RIGHT)
    page.shows("td.number", "1", "1")
    assert page.all(".frequency")[0].size["width"] > 100
    page.press(Keys.ARROW_RIGHT)
    page.until(lambda: "automaton" in page.texts("#results")[0])

    page.tab_to("#csv")
    page.press(Keys.ENTER)
    page.until((downloads / "results.csv").exists)
    assert (downloads / "results.csv").read_text().splitlines()[:2] == [
        "file,line,column,a,n",
        "corpus/trees.mrg,1,23,old,ferry",
    ]
    page.press("/")
    assert page.browser.switch_to.active_element.get_attribute("id") == "query"


def test_an_example_and_its_link(page, serve):
    page.open(serve("corpus/novel.xml"))
    page.until(lambda: len(page.all("#examples option")) > 1)
    Select(page.all("#examples")[0]).select_by_visible_text("tags in a row")
    page.shows("td.match", "old easel")
    query, link = page.all("#query")[0].get_attribute("value"), page.all("#link")[0].get_attribute("href")
    page.open(link)
    page.shows("td.match", "old easel")
    assert page.all("#query")[0].get_attribute("value") == query and page.all("[name=across]")[0].is_selected()


def test_document_text_stays_text_and_nothing_comes_from_outside(page, serve, tmp_path):
    markup = "<img src=x onerror=alert(1)>"
    (tmp_path / "<b>.xml").write_text("<r>" + f"<p><![CDATA[{markup}]]></p>" * 60 + "</r>")
    address = serve(tmp_path)
    for view, selector in [("concordance", "mark"), ("trees", "figcaption mark"), ("frequencies", "td.term span")]:
        page.open(f"{address}#query=:p&view={view}")
        page.shows("#count", "60 results")
        assert page.texts(selector)[0] == markup and not page.all("#results img, #results b")
    page.open(f"{address}#query=:p")
    page.until(lambda: page.all("#more")[0].is_displayed())
    page.all("#more")[0].click()
    page.until(lambda: len(page.all("tr")) == 60)
    loaded = page.browser.execute_script("return performance.getEntriesByType('resource').map(it => it.name)")
    assert loaded and all(name.startswith(address) for name in loaded)


def test_light_and_dark_and_a_token(page, serve):
    address = serve("corpus/trees.mrg", "--token=sesame")
    page.open(address)
    page.until(lambda: "token" in page.texts("#problems")[0])
    page.open(f"{address}#token=sesame&lang=lpath&query=//NNS")
    page.shows("td.match", "Gulls", "cries")
    assert "sesame" not in page.browser.current_url
    for scheme, background in [("dark", "rgba(22, 24, 29, 1)"), ("light", "rgba(255, 255, 255, 1)")]:
        page.browser.execute_cdp_cmd(
            "Emulation.setEmulatedMedia", {"features": [{"name": "prefers-color-scheme", "value": scheme}]}
        )
        assert page.all("body")[0].value_of_css_property("background-color") == background
