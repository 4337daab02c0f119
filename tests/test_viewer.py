"""The report, driven in headless Chromium as a reader would drive it."""

import json

import pytest
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.support.select import Select

import bayescat
from tests.support.browser import chromium, find_chromium
from tests.support.made_up import comb, write_store
from tests.support.planted import (
    LOCUS,
    LONG,
    LOST,
    NAMES,
    SECOND,
    SHARED,
    A,
    B,
    C,
    D,
    E,
    F,
    sample_planted,
)  # fmt: skip

pytestmark = pytest.mark.skipif(not find_chromium(), reason="needs chromium and chromedriver")


class Page:
    def __init__(self, browser):
        self.browser = browser

    def one(self, selector):
        return self.browser.find_element("css selector", selector)

    def all(self, selector):
        return self.browser.find_elements("css selector", selector)

    def value(self, expression):
        """Once the page has drawn."""
        script = f"requestAnimationFrame(() => setTimeout(() => arguments[0]({expression})))"
        return self.browser.execute_async_script(script)

    def texts(self, selector):
        return self.value(
            f"[...document.querySelectorAll('{selector}')].map(e => e.firstChild.data)"
        )

    def type(self, selector, text):
        self.one(selector).send_keys(Keys.CONTROL, "a")
        self.one(selector).send_keys(text)

    def types(self):
        """Of the indels in the table, by their residues."""
        return dict(zip(*(self.texts(f"#indels td:nth-child({n})") for n in (6, 4)), strict=True))

    def row(self, residues):
        return self.all("#indels tbody tr")[list(self.types()).index(residues)]

    def click_alignment(self, column, name=None):
        """In a taxon's row, or else on the track of unsure regions."""
        row = name and self.texts("#tree .name").index(name)
        x = self.value(f"across(view, {{from: {column}, to: {column + 1}}})[0]") + 4
        y = self.value(f"down(view, {row} + 0.5)" if name else "TRACKS.unsure + 4")
        canvas = self.one("#alignment")
        offset = x - canvas.size["width"] / 2, y - canvas.size["height"] / 2
        ActionChains(self.browser, 0).move_to_element_with_offset(canvas, *offset).click().perform()

    def picture(self):
        return self.value("canvas.toDataURL()")


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    run = sample_planted(tmp_path_factory.mktemp("viewer") / "<u>run.zarr")
    run.report(run.path.with_name("report.html"), outgroup=[E, F])
    return run


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture
def page(run, browser):
    """Every test also checks that nothing failed, was fetched or was injected."""
    address = run.path.with_name("report.html").as_uri()
    browser.get_log("performance")
    browser.get(address)
    yield Page(browser)
    assert browser.get_log("browser") == []
    events = [json.loads(own["message"])["message"] for own in browser.get_log("performance")]
    requests = [e["params"] for e in events if e["method"] == "Network.requestWillBeSent"]
    fetched = {own["request"]["url"] for own in requests if own["documentURL"] == address}
    assert {url for url in fetched if not url.startswith("data:")} == {address}
    assert browser.execute_script("return [window.broken, document.scripts.length]") == [None, 3]
    assert not browser.find_elements("css selector", "b, u, img[onerror]")


def test_names_are_whole_and_in_the_trees_order(page):
    names = page.texts("#tree .name")
    assert sorted(names) == sorted(NAMES)
    assert {frozenset(names[k : k + 2]) for k in (0, 2, 4)} == set(
        map(frozenset, [(A, B), (C, D), (E, F)])
    )
    assert page.one("h1").text == "<u>run"


def test_an_indel_chosen_in_one_place_shows_in_the_other_two(page, run):
    def chosen():
        (residues,), (tick,) = (
            page.texts("#indels .chosen .letters"),
            page.texts("#tree .tick.chosen title"),
        )
        assert page.one("#details code").text.startswith(residues.rstrip("…"))
        return residues, tick.split(",")[0], set(page.texts("#tree .name.chosen"))

    before = page.picture()
    page.row(SHARED).click()
    assert chosen() == (SHARED, "Insertion of 5 residues", {C, D})
    assert page.picture() != before
    page.click_alignment(run.alignment(locus=LOCUS).rows[A].index("C---C") + 2, A)
    assert chosen() == (LOST, "Deletion of 3 residues", {A})
    ticks = dict(zip(page.texts("#tree .tick title"), page.all("#tree .tick"), strict=True))
    next(tick for title, tick in ticks.items() if "of 15" in title).click()
    assert chosen() == (LONG[:9] + "…", "Insertion of 15 residues", {F})
    left, width = page.value("across(view, state.indel)")
    assert 0 < left < left + width < page.one("#alignment").size["width"]
    assert width == 15 * page.value("view.cell")  # its fold has opened


def test_filters_act_on_the_table_and_the_tree(page):
    assert set(page.types()) == {SHARED, LOST, "T", LONG[:9] + "…"}
    page.type("#smallest", "3")
    page.type("#largest", "5")
    assert set(page.types()) == {SHARED, LOST}
    assert len(page.all("#tree .tick")) == 2
    page.type("#least", "1.1")
    assert not page.types()
    assert not page.all("#tree .tick")


def test_search_finds_a_taxon_and_its_indels(page):
    page.type("#search", "COSTS $5")
    assert page.one("#matches").text == "1 found"
    page.type("#search", "broken")
    assert len(page.all("#tree .found")) == 2
    page.type("#search", "<img" + Keys.ENTER)
    assert page.texts("#tree .name.chosen") == [B]
    assert page.types() == {"T": "deletion"}


def test_rerooting_turns_indels_round(page, run):
    def expected(outgroup):
        rows = run.indels(locus=LOCUS, outgroup=outgroup)
        return {row["size"]: row["type"] for row in reversed(rows)}

    def shown():
        sizes = map(int, page.texts("#indels td:nth-child(5)"))
        return dict(zip(sizes, page.types().values(), strict=True))

    assert shown() == {5: "insertion", 3: "deletion", 1: "deletion", 15: "insertion"}
    page.all("#tree .name")[page.texts("#tree .name").index(C)].click()
    page.one("#reroot").click()
    page.one("#reroot").send_keys(Keys.ESCAPE)
    assert page.texts("#tree .name")[:2] == [C, D]
    assert shown()[5] == "deletion"
    assert shown().items() <= expected(C).items()
    page.row(LOST).click()
    page.one("#reroot").click()
    assert shown()[3] == "unknown"
    Select(page.one("#root")).select_by_visible_text("outgroup")
    assert shown().items() <= expected([E, F]).items()


def test_an_unsure_region_shows_its_alternatives(page, run):
    first, last = next(own for own in run.unsure_regions(locus=LOCUS) if own[0] < 94 < own[1])
    page.one("#small").click()
    page.click_alignment(93)
    assert f"columns {first}–{last}" in page.one("#details h3").text
    shown = [float(text.split(",")[0]) for text in page.texts("#details th")]
    found = run.alternatives((first, last), locus=LOCUS)
    assert shown == pytest.approx([own["probability"] for own in found], abs=0.0051)
    assert f"and {len(NAMES) - 2} more" in page.one("#details table").text


def test_moving_folding_colouring_and_switching_locus(page, run):
    width = len(run.alignment(locus=LOCUS).rows[A])
    strip = page.one("#overview")
    drag = ActionChains(page.browser, 0).click_and_hold(strip)
    drag.move_by_offset(strip.size["width"] // 2 - 2, 0).release().perform()
    assert page.texts("#whereabouts")[0].endswith(f"–{width} of {width}")
    assert page.value("view.slots.length") == width - len(LONG) + 3
    page.one("#fold").click()
    assert page.value("view.slots.length") == width
    before = page.picture()
    Select(page.one("#colour")).select_by_visible_text("accuracy")
    assert page.picture() != before
    Select(page.one("#lengths")).select_by_visible_text("indels")
    assert not page.one("#unread").is_displayed()
    Select(page.one("#locus")).select_by_visible_text(SECOND)
    assert page.texts("#tree .absent") == [D]
    assert page.one("#unread").is_displayed()
    assert SHARED not in page.types()
    assert [own.is_displayed() for own in page.all("section.locus")] == [False, True]


@pytest.mark.parametrize(
    ("command", "on", "off"),
    [
        ("setEmulatedMedia", {"media": "print"}, {"media": ""}),
        ("setScriptExecutionDisabled", {"value": True}, {"value": False}),
    ],
    ids=["print", "no scripts"],
)
def test_the_plain_form_has_the_tree_the_alignment_and_the_indels(page, command, on, off):
    page.browser.execute_cdp_cmd(f"Emulation.{command}", on)
    try:
        page.browser.refresh()
        assert not page.one("#viewer").is_displayed()
        assert page.one(".plain img").size["height"] > 100
        text = page.one("body").text
    finally:
        page.browser.execute_cdp_cmd(f"Emulation.{command}", off)
    assert all(own in text for own in (*NAMES, SECOND, f"insertion 5 {SHARED}", "C---C"))


def test_a_branch_on_which_runs_differ_gives_each_ones_figure(browser, tmp_path):
    one, other = comb([1, 2, 3, 4]), comb([1, 3, 2, 4])
    store = write_store(tmp_path / "run", [[one] * 10, [one] * 2 + [other] * 8])
    bayescat.open_run(store).report(tmp_path / "report.html")
    browser.get((tmp_path / "report.html").as_uri())
    page = Page(browser)
    (circle,) = page.all("#tree circle.disputed")
    circle.click()
    assert "Probability 0.60, but the runs differ: 1.00 / 0.20." in page.texts("#details p")[0]
    assert page.one("table.places").is_displayed()
