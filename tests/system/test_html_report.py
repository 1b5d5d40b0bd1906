"""The HTML report, as Chromium shows it."""

import re

from report_runs import HOSTILE_NODE, HOSTILE_NSID, HOSTILE_REGION


def page(run):
    path = run.master.directory / f"run{run.number}.html"
    run("report", "--format", "html", "--output", path)
    return path


def rows(browser, selector):
    return browser.each(selector, "[...e.cells].map(cell => cell.innerText)")


def assert_self_contained(browser):
    assert len(browser.seen("Network.requestWillBeSent")) == 1
    assert browser.seen("Log.entryAdded") == []
    assert browser.each("script, img, iframe, link, [onerror], [style]") == []
    assert all(browser.each("a", "document.querySelector(e.getAttribute('href')) !== null"))


def test_a_healthy_run(runs, browser):
    browser.open(page(runs.healthy))
    assert_self_contained(browser)
    assert browser.each("h1") == ["PASS example."]
    assert runs.healthy.result.report["digest"] in browser.each("header")[0]
    assert browser.each(".criteria b") == ["24 of 24", "24 of 24", "100%"]
    assert browser.each(".heading .badge") == ["pass"] * 20 + ["skipped"]
    assert set(browser.each(".region")) == {"eu", "us", HOSTILE_REGION}
    cells = browser.each(".panels td")
    assert len(cells) == 24 * 4 and all(re.fullmatch(r"[0-9.]+\*?", cell) for cell in cells)


def test_a_failing_run_shows_where_and_keeps_hostile_text_as_text(runs, browser):
    browser.open(page(runs.failing))
    assert_self_contained(browser)
    assert browser.each("h1") == ["FAIL lame."]
    assert browser.each("section", "e.className") == [
        "causes", "map", "chain", "cases", "instances", "nodes", "details"]
    assert f"instance {HOSTILE_NSID}, seen from 2 nodes" in browser.each(".cause")[0]
    assert browser.each(".cause .finding", "e.checkVisibility()") == [False]
    browser.unfold()
    [finding] = browser.each(".finding")
    assert f"instance {HOSTILE_NSID}, seen from 2 nodes" in finding
    assert f"{HOSTILE_NODE}, n005" in finding
    assert runs.failing.result.findings("DNS33")[0]["dig"] in finding

    marked = {row[0]: ["×" in cell for cell in row[1:]]
              for row in rows(browser, ".panels tbody tr:not(.region)")}
    assert marked == {name: [name in runs.far_names(6)] * 2 + [False] * 2
                      for name in runs.names(6)}
    assert browser.each(".nsid").count(HOSTILE_NSID) == 2
    seen, usual = browser.each(".responses pre")
    assert "flags: qr;" in seen and HOSTILE_NSID in seen and "flags: qr aa;" in usual


def test_the_policy_stops_markup_that_got_in(runs, browser):
    path = page(runs.healthy)
    path.write_text(path.read_text().replace(
        "<main>", "<script>document.title = 'ran'</script><style>h1 {display: none}</style>"
                  "<img src='data:image/svg+xml,<svg xmlns=\"http://www.w3.org/2000/svg\"/>'>"))
    browser.open(path)
    assert browser.evaluate("document.title") == "PASS example."
    assert browser.each("h1", "e.offsetHeight > 0") == [True]
    assert browser.each("img", "e.naturalWidth") == [0]


def test_a_failed_quorum_and_too_few_nodes_are_explained(runs, browser):
    browser.open(page(runs.no_quorum))
    assert browser.each(".criteria .badge") == ["met", "not all", "not met"]
    browser.unfold()
    assert "ns2.lossy./" in browser.each("article > .loss")[0]
    assert [row[3][0] for row in rows(browser, ".panels tbody tr:not(.region)")] == ["–"] * 3
    browser.open(page(runs.not_performed))
    assert_self_contained(browser)
    assert browser.each("h1") == ["NOT PERFORMED example."]
    assert "12 nodes: gone0" in browser.each("article > .remark")[0]


def test_dark_phone_and_print(runs, browser):
    def brightness():
        [colour] = browser.each("body", "getComputedStyle(e).backgroundColor")
        return sum(map(int, re.findall(r"\d+", colour)[:3])) / 3

    browser.open(page(runs.large), width=360, scheme="dark")
    assert brightness() < 50
    assert browser.each("html", "e.scrollWidth <= e.clientWidth") == [True]
    assert len(browser.each(".map details td")) == 150 * 8
    assert [row[0] for row in rows(browser, ".map > .panels tbody tr")] == [
        HOSTILE_REGION, "50 nodes", "eu", "50 nodes", "us", "50 nodes"]
    assert HOSTILE_NODE in browser.each(".map [title]", "e.title")[0]
    assert_self_contained(browser)
    browser.open(page(runs.large), scheme="dark", media="print")
    assert brightness() == 255
    assert all(browser.each(".nodes tbody th", "e.checkVisibility()"))
    assert browser.printed_pages() in (1, 2)


def test_150_nodes_take_under_a_megabyte(runs):
    assert runs.large.result.report["criteria"]["available"] == 150
    assert page(runs.large).stat().st_size < 1_000_000


def test_a_campaign_is_one_file_with_an_index_first(runs, browser, tmp_path):
    runs.campaign("--format", "html", "--output", tmp_path / "all.html")
    browser.open(tmp_path / "all.html")
    assert_self_contained(browser)
    assert browser.each("main > *", "e.id")[0] == "index"
    zones = ["lame.", "xn--p1ai. (рф.)", "example."]
    assert [row[:2] for row in rows(browser, "#index tbody tr")] == [
        list(pair) for pair in zip(["fail", "review", "pass"], zones)]
    assert browser.each("#index a", "document.querySelector(e.hash + ' .zone').innerText") == zones
    ids = browser.each("[id]", "e.id")
    assert len(ids) == len(set(ids))
