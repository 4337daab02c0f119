"""The report of histories written by hand, with long insertions, hot spots and doubt."""

import base64
import io

import pytest
from PIL import Image
from selenium.webdriver import Keys

from bayescat.results.figures import colours
from tests.support.browser import Page, needs_chromium
from tests.support.histories import history, letters, store_of

pytestmark = [needs_chromium, pytest.mark.filterwarnings("ignore:the runs of")]
CORE, OUTGROUP = letters(700), "b"
HOT = {"fixed": {"lambda": 0.01, "hot_share": 0.02, "hot_factor": 50.0, "hot_context": 0.8}}
# By row and dark number: the indel that each folded box stands for.
BOXES = {
    ("a", 150): "Insertion of 150 residues",  # wider than the view, and in one fold with the next
    ("c", 40): "Insertion of 40 residues",
    ("d", 15): "Insertion of 15 residues",
    ("a", 30): "Insertion of 30 residues",
    ("c", 21): "Insertion of 21 residues",  # which d has lost, and which may hold a tiny insertion
}


def _spliced(*edits):
    """Each edit is a place in the core, how many residues go there, and how many come."""
    sequence = CORE
    for place, lost, gained in sorted(edits, reverse=True):
        sequence = sequence[:place] + letters(gained, gained) + sequence[place + lost :]
    return sequence


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    small = range(690, 600, -4)  # which make d's branch fast, and the table long
    sequences = {
        "a": _spliced((100, 0, 150), (450, 0, 30)),
        "b": CORE,
        "c": _spliced((100, 0, 40), (520, 0, 21)),
        "d": _spliced((94, 12, 0), (300, 0, 15), *((place, 1, 0) for place in small)),
    }

    def draw(shared, *tiny):
        return history(
            880,
            a=[(600, -30), (100, -150)],
            cd=[(520, shared)],
            c=[*tiny, (100, 40)],
            d=[(520, -shared), *((place, -1) for place in small), (300, 15), (94, -12)],
        )

    draws = [draw(21)] * 3 + [draw(20, (530, 1))] * 2
    run = store_of(tmp_path_factory.mktemp("insertions") / "run", sequences, draws)
    run.report(run.path.with_name("report.html"), outgroup=OUTGROUP)
    return run


@pytest.fixture
def page(run, browser):
    browser.get(run.path.with_name("report.html").as_uri())
    page = Page(browser)
    with page.sized(1280, 720):
        yield page
    assert browser.get_log("browser") == []


def start_at(page, column):
    """With nothing chosen, every fold closed, and the column well inside the view."""
    script = f"update({{...NOTHING, opened: new Set()}}); placeColumn({column}, 500)"
    page.browser.execute_script(script)


def folded_boxes(page, run):
    for fold in page.value("view.locus.folds"):
        for name, row in run.alignment().rows.items():
            held = [k for k in range(fold["from"], fold["to"]) if row[k] != "-"]
            if held:
                yield fold["from"], name, held


def left_of(page, column):
    return page.value(f"across(view, {{from: {column}, to: {column + 1}}})[0]")


def test_every_folded_box_opens_on_its_own_insertion(page, run):
    chosen, room = {}, page.one("#alignment").size["width"]
    for first, name, held in folded_boxes(page, run):
        start_at(page, first)
        page.click_alignment(first, name)
        chosen[name, len(held)] = page.one("#details h3").text.partition(",")[0]
        assert name in page.texts("#tree .name.chosen")
        assert 0 <= left_of(page, held[0]) < room / 1.5
        assert left_of(page, held[-1]) < room or len(held) == 150
        assert page.is_in_window("#indels .chosen") and page.is_in_window("#details h3")
    assert chosen == BOXES


def test_a_box_whose_insertion_is_filtered_out_opens_on_its_columns(page, run):
    page.type("#largest", "5")
    first, name, held = list(folded_boxes(page, run))[-1]
    start_at(page, first)
    page.click_alignment(first, name)
    page.browser.refresh()
    assert page.one("#details h3").text == f"Columns {held[0] + 1}–{held[-1] + 1}"


def test_a_box_beyond_a_closed_fold_stays_under_the_pointer_and_explains_its_letters(page):
    last = page.value("view.indels.find((indel) => indel.size === 12).to") - 1
    start_at(page, last)
    page.click_alignment(last, "d")
    assert page.one("#details h3").text.startswith("Deletion of 12 residues")
    assert left_of(page, last) == pytest.approx(500, abs=1)
    (shown,) = page.texts("#details code")
    assert f"That is {len(shown)} residues and not 12, because" in page.texts("#details p")[-1]


def test_zooming_out_keeps_the_readers_place(page):
    page.all("#indels tbody tr")[0].click()
    page.browser.execute_script("placeColumn(800, 300)")
    page.one("#small").click()
    assert 0 < left_of(page, 800) < page.one("#alignment").size["width"]


def test_panels_start_at_their_top_with_their_buttons_and_keep_the_focus(page):
    def scrolled(panel):
        page.browser.execute_script(f"{panel}.scrollTop = 1000")
        assert page.value(f"{panel}.scrollTop")

    page.browser.execute_script("document.getElementById('panels').style.maxHeight = '130px'")
    scrolled("listing")
    page.all("#indels th button")[4].click()
    assert page.value("listing.scrollTop") == 0
    page.all("#indels tbody tr")[0].click()
    scrolled("details")
    page.all("#indels tbody tr")[1].click()
    assert page.value("details.scrollTop") == 0
    assert (
        page.value("reroot.getBoundingClientRect().bottom - details.getBoundingClientRect().y") < 99
    )
    page.one("#reroot").send_keys(Keys.ENTER)
    assert page.value("document.activeElement.id") == "reroot"
    scrolled("listing")
    page.type("#search", "d" + Keys.ENTER)
    assert page.value("listing.scrollTop") == 0
    page.one("#everywhere").click()
    assert page.value("document.activeElement.id") == "details"


def test_alternatives_fit_their_panel_and_ties_are_not_ranked(page):
    def titles(width, *probabilities):
        alternatives = [
            {"probability": p, "in_summary": False, "rows": [letters(width, k)] * 4}
            for k, p in enumerate(probabilities)
        ]
        region = {"from": 5, "to": 9, "alternatives": alternatives}
        page.browser.execute_script("choose({region: arguments[0]})", region)
        assert page.value("details.scrollWidth <= details.clientWidth")
        assert page.value("details.querySelectorAll('td > *').length") == width * len(alternatives)
        return [text.partition("\n")[0] for text in page.texts("#details th") if "\n" in text]

    assert titles(10, 0.6, 0.4) == ["Likeliest", "Second"]
    assert titles(60, 0.4, 0.4, 0.2) == ["Joint likeliest", "Joint likeliest", "An example"]
    assert titles(400, 0.2, 0.2, 0.2) == ["An example"] * 3  # each in one of the five draws


def test_a_fast_node_is_told_by_its_taxa_and_can_be_found(browser, tmp_path):
    short = "".join(letter for place, letter in enumerate(CORE[:200]) if place % 5)
    draws = [history(200, cd=[(place, -1) for place in range(195, -1, -5)])] * 3
    sequences = {"a": CORE[:200], "b": CORE[:200], "c": short, "d": short}
    run = store_of(tmp_path / "run", sequences, draws, indel_rates="uniform")
    page = Page(browser).show(run, tmp_path / "r.html", outgroup=OUTGROUP)
    (link,) = page.all("td a[href*='search=Node']")
    node, taxa = link.text.split(": ")
    assert taxa == "c and d"
    link.click()
    assert page.one("#matches").text == "2 found" and page.is_in_window("#tree .target.chosen")
    page.type("#search", node.lower() + Keys.ENTER)
    assert sorted(page.texts("#tree .name.chosen")) == ["c", "d"]
    assert not page.one("#hot").is_displayed()


def test_a_repeat_shows_as_hot_and_so_does_the_clade_that_rests_on_it(browser, tmp_path):
    whole, short = (f"{letters(40)}T{'G' * length}C{letters(40, 1)}" for length in (9, 8))
    sequences = {"a": whole, "b": whole, "c": short, "d": short}
    draws = [history(len(whole), 0.01, cd=[(44, -1)])] * 3
    run = store_of(tmp_path / "run", sequences, draws, config=HOT)
    page = Page(browser).show(run, tmp_path / "r.html", outgroup=OUTGROUP)
    chances = [row["hot"] for row in run.rates("column")]
    assert page.value("view.locus.hot") == pytest.approx(chances, abs=0.0051)
    assert page.one("#hot").is_displayed()
    picture = Image.open(io.BytesIO(base64.b64decode(page.picture().partition(",")[2])))
    middle = page.value("HEAD - HOT_HEIGHT / 2")
    track = [picture.getpixel((left_of(page, column) + 5, middle))[:3] for column in (10, 44)]
    assert [f"#{bytes(colour).hex()}" == colours.HOT for colour in track] == [False, True]
    (word,) = page.all("#tree text.hot")
    word.click()
    assert sorted(page.texts("#tree .name.chosen")) == ["c", "d"]
    assert "rests mainly on indels at hot spots" in page.one("#details").text
    drawing = base64.b64decode(page.one(".plain img").get_dom_attribute("src").partition(",")[2])
    assert b">1 hot<" in drawing
