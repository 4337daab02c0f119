"""The report, driven in headless Chromium as a reader would drive it."""

import json
import re
import shlex

import pytest
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.support.select import Select

import bayescat
from tests.support.browser import Page, needs_chromium
from tests.support.commands import sampler
from tests.support.histories import letters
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
)  # fmt: skip

pytestmark = needs_chromium


@pytest.fixture(scope="module")
def run(planted):
    planted.report(planted.path.with_name("report.html"), outgroup=[E, F])
    return planted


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
    fetched = {own["request"]["url"] for own in requests if own["documentURL"].startswith(address)}
    assert {url.partition("#")[0] for url in fetched if not url.startswith("data:")} == {address}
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
    page.press(Keys.ESCAPE)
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
    shown = [float(text.split()[-1]) for text in page.texts("#details th")][:3]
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


@pytest.mark.parametrize("way", ["print", "no scripts"])
def test_the_plain_form_has_the_tree_the_alignment_and_the_indels(page, way):
    with page.plain(way):
        assert not page.one("#viewer").is_displayed()
        assert page.one(".plain img").size["height"] > 100
        text = page.one("body").text
    assert all(own in text for own in (*NAMES, SECOND, f"insertion 5 {SHARED}", "C---C"))


def assert_links_lead_somewhere(page):
    with page.plain("no scripts"):
        targets = {link.get_dom_attribute("href") for link in page.all("a")}
        assert all(page.one(target).is_displayed() for target in targets)
    return targets


def test_links_work_without_scripts(page):
    assert {"#locus1", "#locus2", "#rate2"} <= assert_links_lead_somewhere(page)


def test_each_locus_has_its_indel_rate_with_an_interval(page, run):
    for locus, link in zip(run.summary()["loci"], page.all("td a[href*='at=rate']"), strict=True):
        figures = link.text
        shown = list(map(float, re.fullmatch(r"(\S+) \((\S+) to (\S+)\)", figures).groups()))
        rate = locus["indel_rate"]
        assert shown == pytest.approx([rate["mean"], rate["lower"], rate["upper"]], abs=1e-3)
        link.click()
        (sentence,) = (rate for rate in page.all("p.rate") if rate.is_displayed())
        assert sentence.text.startswith(f"{locus['name']} has {figures} indels")
        assert page.value("document.activeElement.textContent") == "Indel rate"


def test_a_branch_on_which_runs_differ_gives_each_ones_figure(browser, tmp_path):
    one, other = comb([1, 2, 3, 4]), comb([1, 3, 2, 4])
    store = write_store(tmp_path / "run", [[one] * 1250, [one, *[other] * 4] * 250])
    bayescat.open_run(store).report(tmp_path / "report.html", outgroup="t0")
    browser.get((tmp_path / "report.html").as_uri())
    page = Page(browser)
    (circle,) = page.all("#tree circle.disputed")
    circle.click()
    assert "Probability 0.60, but the runs differ: 1.00 / 0.20." in page.texts("#details p")[0]
    assert page.one("table.places").is_displayed()
    assert page.one(".verdict code").is_displayed()
    assert "1.00 / 0.20" in page.all("tr.failed")[-1].find_element("xpath", "..").text
    assert page.one("img[alt='Traces of the splits that fail']").is_displayed()
    page.one(".verdict a[href='#Splits']").click()
    assert page.is_in_window("#Splits")


def test_back_reload_and_a_shared_link_restore_the_view(page):
    def shown():
        controls = page.value("[...viewer.querySelectorAll('input, select')].map(settingOf)")
        return controls, page.picture(), page.texts("#tree .name"), page.types()

    first = shown()
    Select(page.one("#locus")).select_by_visible_text(SECOND)
    page.type("#least", "0.6")
    page.all("#tree .name")[page.texts("#tree .name").index(C)].click()
    page.one("#reroot").click()
    page.press(Keys.ESCAPE)
    page.all("#indels tbody tr")[0].click()
    chosen = shown()
    assert all(one != other for one, other in zip(first, chosen, strict=True))
    page.one("nav a[href='#Methods']").click()
    assert page.is_in_window("#Methods")
    address = page.browser.current_url
    for leave, come_back in (
        (lambda: page.browser.get("about:blank"), page.browser.back),
        (lambda: None, page.browser.refresh),
        (lambda: page.browser.get("about:blank"), lambda: page.browser.get(address)),
    ):
        leave()
        come_back()
        assert shown() == chosen
    page.browser.get(
        address.partition("#")[0] + "#locus=none&root=constructor&indel=99&colour=%3Cb%3E"
    )
    assert shown() == first


def test_what_is_chosen_or_found_is_inside_a_small_window(page):
    with page.sized(1280, 720):
        page.browser.execute_script("scrollTo(0, 400)")
        page.row(LONG[:9] + "…").click()
        for part in ("#scroller", "#tree .tick.chosen", "#indels .chosen", "#details h3"):
            assert page.is_in_window(part)
        left, width = page.value("across(view, state.indel)")
        assert 0 <= left < left + width <= page.one("#alignment").size["width"]
        page.type("#search", "node1")
        assert page.is_in_window("#tree .found")


def test_a_phone_has_no_sideways_scroll_and_keeps_the_names_the_tree_and_the_traces(page):
    with page.sized(390, 800):
        page.browser.execute_script(
            "for (const own of document.querySelectorAll('details')) own.open = true"
        )
        assert page.value("document.documentElement.scrollWidth") <= 390
        edge = page.one("#alignment").location["x"]
        assert max(own.rect["x"] + own.rect["width"] for own in page.all("#tree .name")) <= edge
        assert page.one("#alignment").size["width"] > 60
        assert page.one("#tree path.line").size["width"] > 130
        assert min(trace.size["width"] for trace in page.all(".panels img")) > 340
        page.one("#branches").click()
        assert page.one("#alignment").size["width"] > 200


def test_the_keyboard_sorts_steps_and_escapes(page):
    assert len(page.all("#indels tbody tr[tabindex='0']")) == 1
    page.all("#indels th button")[4].send_keys(Keys.ENTER)
    assert page.texts("#indels td:nth-child(5)") == ["15", "5", "3", "1"]
    page.press(Keys.TAB, Keys.TAB, Keys.TAB, Keys.DOWN)
    assert page.texts("#indels .chosen .letters") == [SHARED]
    page.one("h1").click()
    page.press(Keys.ESCAPE)
    assert not page.all("#indels .chosen")


def test_zooming_back_keeps_the_place_and_a_chosen_insertion_is_never_folded(page):
    page.browser.execute_script("scroller.scrollLeft = 500")
    before = page.texts("#whereabouts")
    page.one("#small").click()
    page.one("#small").click()
    assert page.value("scroller.scrollLeft") == pytest.approx(500, abs=1)
    assert not before[0].startswith("Columns 1–")
    page.row(LONG[:9] + "…").click()
    page.one("#fold").click()
    page.one("#fold").click()
    assert page.value("across(view, state.indel)[1] / view.cell") == len(LONG)


def test_every_unsure_region_has_a_choice_that_includes_what_is_drawn(page):
    regions = page.value(
        "DATA.loci.flatMap((locus) => locus.regions.map((own) => own.alternatives))"
    )
    assert regions
    assert all(len(own) > 1 and sum(one["in_summary"] for one in own) == 1 for own in regions)


GENE = {"a": "ATGAAACCCGGGTTT", "b": "ATGAAGCCCGGATTT", "c": "ATGAAACCATTC", "d": "ATGCGTCCAGGATTC"}
FIXED = {"model": {"alignment": "fixed"}}
KINDS = {
    "a ladder": ({"temperatures": 3, "beta_min": 0}, "stepping-stone"),
    "a single run": ({"runs": 1}, "One run cannot be checked"),
    "an unfinished run": ({"draws": 10**7, "thin": 50, "max_time": 0.7}, "stopped"),
    "a fixed alignment": (
        {"sequences": {n: row.ljust(15, "-") for n, row in GENE.items()}, "config": FIXED},
        "This alignment was fixed",
    ),
}


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_of_run_has_a_report_that_opens(browser, tmp_path, kind):
    options = {"sequences": GENE, "seed": 1, "warmup": 5, "draws": 10, "thin": 1} | KINDS[kind][0]
    bayescat.sample(output=tmp_path / "run", quiet=True, **options).report(tmp_path / "r.html")
    browser.get((tmp_path / "r.html").as_uri())
    assert sorted(Page(browser).texts("#tree .name")) == list(GENE)
    assert KINDS[kind][1] in Page(browser).one("body").text
    assert browser.get_log("browser") == []


def test_a_codon_locus_in_a_study_leads_with_its_test_and_links_its_codons(browser, tmp_path):
    sure = {"omega_2": 9.0, "class_weights": [0.3, 0.1, 0.6]}
    config = {"loci": {"gene": {"model": {"name": "GY+M2a"}, "fixed": sure}}}
    config["loci"]["gene"]["priors"] = {"positive_selection": {"probability": 0.999999}}
    run = bayescat.sample(
        {"spacer": GENE, "gene": GENE}, config=config, output=tmp_path / "run", seed=1, warmup=20,
        draws=10, thin=1, quiet=True,
    )  # fmt: skip
    run.report(tmp_path / "r.html", outgroup="d")
    browser.get((tmp_path / "r.html").as_uri())
    page = Page(browser)
    assert page.is_in_window(".verdict.answer")
    assert "positive selection in gene: 1.000" in page.one(".verdict.answer").text
    assert Select(page.one("#locus")).first_selected_option.text == "gene"
    likely = next(row for row in run.selection("a", locus="gene") if row["probability"] >= 0.5)
    page.one("table.codons a").click()
    assert f"Codon {likely['position']} of a" in page.one("#details").text
    assert page.is_in_window("#details h3")
    page.one("#details a").click()
    assert page.is_in_window("table.codons tr.arrived")
    assert "Insertions alone, for each substitution, away from hot spots" in browser.page_source
    assert "substitutions per site or codon" in page.one("#tree").text
    with page.plain("print"):
        assert page.one(".block .selected").is_displayed()
    assert any(target.startswith("#block2-") for target in assert_links_lead_somewhere(page))
    assert browser.get_log("browser") == []


def test_a_test_on_a_branch_gives_its_prior_its_unit_and_its_foreground(browser, tmp_path):
    run = bayescat.sample(
        GENE, model="GY+BS", foreground=[["a", "b"]], output=tmp_path / "run", seed=1, warmup=5,
        config={"priors": {"positive_selection": {"probability": 0.3}}}, draws=10, thin=1,
        quiet=True,
    )  # fmt: skip
    page = Page(browser).show(run, tmp_path / "r.html", outgroup="d")
    assert "prior probability of selection was 0.3." in page.one(".verdict.answer").text
    assert "substitutions per codon" in page.one("#tree").text
    assert "substitutions per site" not in browser.page_source
    (marked,) = page.all("#tree .foreground")
    rows = {name.text[0]: name.rect["y"] for name in page.all("#tree .name")}
    assert min(rows["a"], rows["b"]) < marked.rect["y"] < max(rows["a"], rows["b"])
    axes = run.plot_tree(outgroup="d").axes[0]
    assert [len(c.get_segments()) for c in axes.collections if c.get_label() == "foreground"] == [1]
    assert any(text.get_text().endswith("per codon") for text in axes.texts)


def test_the_banners_command_takes_a_short_job_to_convergence(browser, tmp_path):
    store = tmp_path / "it's short.zarr"
    run = bayescat.sample(
        GENE, model="paper", output=store, seed=1, warmup=50, draws=10, thin=4, quiet=True
    )
    page = Page(browser).show(run, tmp_path / "short.html")
    assert "Not converged" in page.one(".verdict").text
    program, *arguments = shlex.split(page.one(".verdict code").text)
    assert program == "bayescat-pt"
    sampler(*arguments)
    page.show(bayescat.open_run(store), tmp_path / "long.html")
    assert page.one(".verdict.good").text.startswith("Converged")


def test_a_long_alignment_is_not_printed_whole(browser, tmp_path):
    whole = letters(3000)
    rows = {f"t{n}": whole[: 90 * n] + "N" + whole[90 * n + 1 :] for n in range(30)}
    run = bayescat.sample(
        rows, model="JC", config=FIXED, output=tmp_path / "run", seed=1, warmup=0, draws=10, thin=1,
        quiet=True,
    )  # fmt: skip
    page = Page(browser).show(run, tmp_path / "r.html")
    assert page.pages() <= 5
    with page.plain("print"):
        assert "3000 columns, which is too many to print" in page.one("section.locus").text
    with page.plain("no scripts"):
        assert page.all(".block")[-1].is_displayed()
