"""The built site, in a real browser. It needs `make book` and Chromium."""

import functools
import http.server
import json
import os
import re
import shutil
import threading
from pathlib import Path
from urllib.parse import unquote, urlsplit

import nbformat
import pytest
import yaml
from axe_playwright_python.sync_playwright import Axe
from bs4 import BeautifulSoup
from playwright.sync_api import expect, sync_playwright

ROOT = Path(__file__).resolve().parents[2]
SITE = ROOT / "_build/html"
CONTENTS = yaml.safe_load((ROOT / "_toc.yml").read_text(encoding="utf-8"))
PAGES = [CONTENTS["root"], *(c["file"] for part in CONTENTS["parts"] for c in part["chapters"])]


def need(present, what):
    if not present:
        (pytest.fail if os.environ.get("RELIEST_SITE_TESTS") else pytest.skip)(what)


@pytest.fixture(scope="module", autouse=True)
def built():
    need((SITE / "book/index.html").exists(), "the site is not built: run make book first")


@pytest.fixture(scope="module")
def address():
    class Quiet(http.server.SimpleHTTPRequestHandler):
        def log_message(self, *arguments):
            pass

    with http.server.ThreadingHTTPServer(
        ("127.0.0.1", 0), functools.partial(Quiet, directory=SITE)
    ) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/"
        server.shutdown()


@pytest.fixture(scope="module")
def tab():
    """One tab for every test, so that scripts stay compiled. It can reach no host but this one."""
    names = (os.environ.get("CHROMIUM", "chromium"), "chromium-browser", "google-chrome")
    chromium = next(filter(None, map(shutil.which, names)), None)
    need(chromium, "Chromium is not installed: put it on the PATH, or set CHROMIUM")
    # Playwright's own way to block requests would turn off the browser's cache.
    offline = ["--no-proxy-server", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=offline)
        yield browser.new_context().new_page()


@pytest.fixture
def trouble():
    """What went wrong, or tried to leave the site. A test fails unless it ends with none."""
    found = []
    yield found
    assert not found


@pytest.fixture
def visit(tab, address, trouble):
    """Load a page, as a reader who has made no choices yet. It takes the place of the last."""

    def leave():
        if tab.url.startswith(address):
            tab.evaluate("localStorage.clear(); sessionStorage.clear()")
        tab.goto("about:blank")

    def visit(name, width=1280, theme="light"):
        leave()
        tab.set_viewport_size({"width": width, "height": 900})
        tab.emulate_media(color_scheme=theme)
        tab.goto(address + (name if ".html" in name else f"{name}.html"))
        tab.evaluate("window.MathJax?.startup?.promise")
        return tab

    listeners = {
        "request": lambda r: r.url.startswith(address) or trouble.append(f"request to {r.url}"),
        "pageerror": lambda error: trouble.append(str(error)),
        "response": lambda r: r.status < 400 or trouble.append(f"{r.status} {r.url}"),
    }
    for event, listener in listeners.items():
        tab.on(event, listener)
    yield visit
    leave()
    for event, listener in listeners.items():
        tab.remove_listener(event, listener)


# Most of a chapter's elements can tell axe nothing new, and cost most of its time: a formula's
# glyphs, which hold no text, and a block's second and later tokens of the same kind.
THIN = """() => {
    const formulas = [...document.querySelectorAll("mjx-math")]
        .filter(math => !math.textContent && !math.querySelector("a"))
        .map(math => [math, math.getBoundingClientRect()]);
    for (const [math, box] of formulas) {
        math.replaceChildren();
        Object.assign(math.style, {width: `${box.width}px`, height: `${box.height}px`});
    }
    for (const math of document.querySelectorAll("mjx-assistive-mml math")) {
        math.replaceChildren(math.textContent);
    }
    for (const block of document.querySelectorAll("pre")) {
        const seen = new Set();
        for (const token of block.querySelectorAll(":scope > span")) {
            const kind = token.cloneNode().outerHTML;
            if (seen.has(kind) && !token.childElementCount) token.replaceWith(token.textContent);
            seen.add(kind);
        }
        block.normalize();
    }
}"""


# The formulas whose punctuation has gone to the next line.
STRANDED = """() => [...document.querySelectorAll("article span.math")].filter(math => {
    if (!/^[.,;:?!)]/.test(math.nextSibling?.data ?? "")) return false;
    const mark = new Range();
    mark.setStart(math.nextSibling, 0);
    mark.setEnd(math.nextSibling, 1);
    return mark.getBoundingClientRect().left < math.getBoundingClientRect().right - 2;
}).map(math => math.textContent)"""


def serious(page):
    """Preloading is off because axe looks for imported style sheets in the wrong folder."""
    page.evaluate(THIN)
    options = {"resultTypes": ["violations"], "preload": False}
    options["rules"] = {"region": {"enabled": False}}  # slow, and never more than moderate
    found = Axe().run(page, options=options).response["violations"]
    return {
        v["id"]: [node["html"][:150] + node["failureSummary"][:250] for node in v["nodes"][:3]]
        for v in found
        if v["impact"] in ("serious", "critical")
    }


@pytest.mark.parametrize("name", PAGES)
def test_page(visit, name):
    page = visit(name)
    assert page.locator("mjx-merror").count() == 0
    prose = page.evaluate(
        """() => {
            const copy = document.querySelector("article").cloneNode(true);
            copy.querySelectorAll("mjx-container, pre, code").forEach(node => node.remove());
            return copy.textContent;
        }"""
    )
    assert not re.findall(r".{0,30}(?:\$|\\[a-zA-Z(\[]|:::|\{\w+\}`).{0,30}", prose)
    outputs = " ".join(page.locator(".cell_output").all_text_contents())
    assert not re.findall(rf"Warning|Traceback|{re.escape(str(ROOT))}|/tmp/|it/s", outputs)
    assert not serious(page)

    results = page.locator(".cell_output:visible").count()
    page.get_by_role("switch", name="Hide code").click()
    assert page.locator("article :is(.cell_input, .code-note):visible").count() == 0
    assert page.locator("article pre:not(.cell_output *):visible").count() == 0
    assert page.locator(".cell_output:visible").count() == results

    phone = visit(name, width=375, theme="dark")
    assert phone.evaluate("document.documentElement.scrollWidth") <= 375
    assert phone.evaluate(STRANDED) == []
    assert not serious(phone)


def test_planted_faults_are_noticed(visit, address, trouble):
    page = visit("book/reference/package")
    page.add_style_tag(content="pre span.mi { color: #eee !important }")
    page.locator("article p").first.evaluate(
        """p => p.insertAdjacentHTML("beforeend", '<img src="missing.png" width="30">')"""
    )
    found = serious(page)
    assert set(found) == {"color-contrast", "image-alt"}
    assert 'class="mi"' in found["color-contrast"][0]

    elsewhere = address.replace("127.0.0.1", "localhost")  # this same server, by another name
    with page.expect_event("requestfailed"):
        page.evaluate("url => { new Image().src = url }", elsewhere)
    assert trouble == [f"404 {address}book/reference/missing.png", f"request to {elsewhere}"]
    trouble.clear()


def test_every_link_leads_somewhere():
    pages = {
        SITE / f"{name}.html": BeautifulSoup((SITE / f"{name}.html").read_bytes(), "html.parser")
        for name in PAGES
    }
    ids = {path: {tag["id"] for tag in soup.select("[id]")} for path, soup in pages.items()}
    for path, soup in pages.items():
        for link in soup.select("a[href]:not([href^='http'])"):
            parts = urlsplit(link["href"])
            file, fragment = unquote(parts.path), unquote(parts.fragment)
            target = (path.parent / file).resolve() if file else path
            assert target.exists(), f"{path}: {link}"
            assert not fragment or fragment in ids[target], f"{path}: {link}"


def test_the_scoreboard_counts_every_printed_number(visit):
    row = visit("book/reference/scoreboard").locator("tr", has_text=re.compile("^All five"))
    counts = re.findall(r"[\d,]+", row.inner_text())
    reproduced, explained, compatible, untestable, unexplained, total = counts
    assert (untestable, total) == ("0", "1,917")
    readme = " ".join((ROOT / "README.md").read_text(encoding="utf-8").split())
    assert (
        f"{total} numbers, {reproduced} are reproduced, {explained} are explained by a named slip, "
        f"{compatible} are only compatible with one, and {unexplained} are unexplained"
    ) in readme


def test_search(visit):
    results = visit("search.html?q=minimax").locator("#search-results")
    expect(results).to_contain_text("Rayleigh: minimax", timeout=30_000)


def test_the_phone_menu(visit):
    page = visit("book/index", width=375)
    link = page.get_by_role("link", name="Scoreboard", exact=True)
    expect(link).not_to_be_in_viewport()
    page.locator(".primary-toggle:visible").click()
    link.click()
    expect(page).to_have_url(re.compile("scoreboard"))


def test_solutions_start_folded_and_open(visit):
    solution = visit("book/papers/lomax").locator(".solution").first
    folded = solution.bounding_box()["height"]
    solution.locator(".toggle-button").click()
    expect(solution.locator(".cell").first).to_be_visible()
    assert folded < 100 < solution.bounding_box()["height"]


@pytest.mark.parametrize(("name", "count"), [("lifetimes", 1), ("risk", 1), ("bayes", 1)])
def test_sliders_move_with_no_kernel(visit, name, count):
    sliders = visit(f"book/foundations/{name}").locator(".slider").all()
    assert len(sliders) == count
    for slider in sliders:
        image, value = (
            slider.locator("img").get_attribute("src"),
            slider.locator("output").inner_text(),
        )
        slider.locator("input").press("ArrowRight")
        assert slider.locator("img").get_attribute("src") != image
        assert slider.locator("output").inner_text() != value


def test_the_code_switch_works_by_keyboard_and_is_remembered(visit):
    page = visit("book/foundations/lifetimes")
    switch, code = page.get_by_role("switch", name="Hide code"), page.locator(".cell_input:visible")
    assert code.count() > 0 and not switch.is_checked()
    page.locator(".primary-toggle:visible").focus()
    page.keyboard.press("Tab")
    expect(switch).to_be_focused()
    page.keyboard.press("Space")
    assert code.count() == 0 and switch.is_checked()

    page.locator("a.right-next").click()
    expect(page).to_have_url(re.compile("likelihood"))
    expect(switch).to_be_checked()
    assert code.count() == 0
    switch.press("Enter")
    assert code.count() > 0
    page.go_back()
    expect(switch).not_to_be_checked()


def test_the_code_switch_keeps_the_readers_place(visit):
    page = visit("book/foundations/likelihood")
    heading = page.locator("#sufficiency > h2")
    heading.evaluate(
        "h => scrollBy({top: h.getBoundingClientRect().top - 60, behavior: 'instant'})"
    )
    before = heading.bounding_box()["y"]
    switch = page.get_by_role("switch", name="Hide code")
    box = switch.bounding_box()  # `click` would first scroll the page, to centre the switch
    page.mouse.click(box["x"] + 5, box["y"] + box["height"] / 2)
    expect(switch).to_be_checked()
    assert heading.bounding_box()["y"] == pytest.approx(before, abs=2)


def test_things_are_numbered_by_chapter_and_referred_to_by_number():
    risk = BeautifulSoup((SITE / "book/foundations/risk.html").read_bytes(), "html.parser")
    for selector, start in {
        "article h1": "3. ",
        "article h2": "3.1. ",
        ".eqno": "(3.1)",
        "figure .caption-number": "Figure 3.1",
        ".definition .caption-number": "Definition 3.1",
        ".theorem .caption-number": "Theorem 3.1",
        ".exercise .caption-number": "Exercise 3.1",
        "p > a[href='#fig-risk-losses']": "Figure 3.1",
        "a[href='likelihood.html#thm-gamma-total']": "Theorem 2.2",
    }.items():
        assert risk.select_one(selector).text.startswith(start), selector


def test_the_index_leads_to_sections(visit):
    page = visit("book/reference/subject_index")
    page.locator(".subject-index p", has_text="Greenwood").get_by_role("link", name="1.6").click()
    expect(page.get_by_role("heading", name="Greenwood’s formula", exact=True)).to_be_in_viewport()


def test_addresses_of_sections_that_moved_still_lead_somewhere():
    risk = BeautifulSoup((SITE / "book/foundations/risk.html").read_bytes(), "html.parser")
    for name in "sympy", "likelihood", "pivot", "bayes", "worst-case":
        assert risk.find(id=name).find_parent("p").select(f"a[href$='{name}'], a[href^='{name}']")


def test_downloads(visit):
    page = visit("book/assignments")
    with page.expect_download() as download:
        page.locator("a.download").first.click()
    assert download.value.suggested_filename == "lomax.ipynb"
    assert (
        Path(download.value.path()).read_bytes()
        == (ROOT / "book/coursework/student/lomax.ipynb").read_bytes()
    )

    page = visit("book/papers/pareto")
    link = page.locator("a.btn-download-source-button").evaluate("a => a.href")
    assert "Pareto" in page.request.get(link).json()["cells"][0]["source"][1]


def test_the_site_holds_no_solution_or_hidden_test():
    secrets = {"BEGIN SOLUTION", "# HIDDEN", "hidden=True", "def facts(", "def faulty_"}
    for master in (ROOT / "book/coursework").glob("*.ipynb"):
        (model_answer,) = (
            c for c in nbformat.read(master, 4).cells if c.source.startswith("# IGNORE")
        )
        secrets.add(model_answer.outputs[-1].text.strip().splitlines()[-2])
    for path in SITE.rglob("*"):
        if path.is_file() and path.suffix in (".html", ".ipynb", ".md", ".txt", ".js"):
            text = path.read_text(encoding="utf-8")
            assert not [secret for secret in secrets if secret in text], path
    index = (SITE / "searchindex.js").read_text(encoding="utf-8")
    assert sorted(json.loads(index[index.index("(") + 1 : -1])["docnames"]) == sorted(PAGES)
