"""The browser edition, in real Chromium. It needs `make lite` with a local Pyodide:

BOOK_PYODIDE=$(bash .ci/pyodide) make lite
"""

import csv
import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import openpyxl
import pytest
from playwright.sync_api import expect

sys.path.insert(0, str(Path(__file__).parent))
sys.path.insert(0, str(Path(__file__).parents[2] / "book/_tools"))
import lite
import lite_python
from lite_reader import PANEL, ROOT, SITE, chromium, differences, reading

EDITION = SITE / "lite"
CHAPTERS = [page for page in lite.pages() if page.endswith(".ipynb")]


@pytest.fixture(scope="module", autouse=True)
def built():
    for present, what in (
        ((EDITION / "pyodide").is_dir(), "run BOOK_PYODIDE=$(bash .ci/pyodide) make lite first"),
        ((SITE / "book/index.html").exists(), "the site is not built: run make book first"),
        (chromium(), "Chromium is not installed: put it on the PATH, or set CHROMIUM"),
    ):
        if not present:
            (pytest.fail if os.environ.get("RELIEST_SITE_TESTS") else pytest.skip)(what)


def notebook(path):
    return nbformat.read(EDITION / "files" / path, 4)


def printed(cell):
    return "".join(o.get("text") or o["data"]["text/plain"] for o in cell["outputs"])


def test_it_holds_the_chapters_and_the_students_notebooks_and_no_master():
    students = list((ROOT / "book/coursework/student").glob("*.ipynb"))
    files = EDITION / "files"
    assert {f.relative_to(files).as_posix() for f in files.rglob("*.*")} == {
        "contents.md",
        *CHAPTERS,
        *(f"coursework/student/{file.name}" for file in students),
    }
    for file in students:
        assert notebook(f"coursework/student/{file.name}").cells == nbformat.read(file, 4).cells


@pytest.mark.parametrize("chapter", CHAPTERS)
def test_numbers_are_those_that_sphinx_gave_and_links_lead_somewhere(chapter):
    page = (SITE / "book" / chapter).with_suffix(".html").read_text(encoding="utf-8")
    cells = notebook(chapter).cells
    prose = "\n".join(cell.source for cell in cells if cell.cell_type == "markdown")
    for ours, theirs in {
        r"(?m)^##? (\d[\d.]*) ": r'<h[12]><span class="section-number">([\d.]+)',
        r"\*\*([A-Z]\w+ \d+\.\d+)\*\*": r'"caption-number">(\w+ [\d.]+)',
        r"\\tag\{(.*)\}": r'"eqno">\(([\d.]+)',
    }.items():
        assert re.findall(ours, prose) == re.findall(theirs, page)

    folder = (EDITION / "files" / chapter).parent
    for file, cell in re.findall(r"\]\(([./\w]+\.ipynb)#cell-id=([\w-]+)\)", prose):
        assert cell in [c["id"] for c in json.loads((folder / file).read_bytes())["cells"]]
    for file, anchor in re.findall(r"\]\(#site/([^#)]+)#?([^)]*)\)", prose):
        text = (SITE / "book" / file).read_text(encoding="utf-8")
        assert not anchor or f'id="{anchor}"' in text


def test_a_chapter_reads_as_a_book_and_runs_to_its_end(tmp_path):
    chapter = "foundations/risk.ipynb"
    with reading() as reader:
        reader.page.goto(f"{reader.address}book/foundations/risk.html")
        with reader.page.expect_popup() as opened:
            reader.page.locator("a.btn-lite").click()
        page = reader.page = opened.value
        reader.wait_for(chapter)

        slider = page.locator(".slider")  # before anything has run
        slider.locator("input").press("ArrowRight")
        expect(slider.locator("output")).to_have_text("7")
        solution = page.locator("details", has_text="The MLE of a function is that function")
        expect(solution.locator("p").first).to_be_hidden()
        solution.locator("summary").click()
        solution.get_by_role("link", name="(3.1)").click()
        lead_in = page.locator("p", has_text="One fact does nearly all")
        expect(lead_in).to_be_in_viewport(timeout=60_000)

        reader.run_all()
        ran = reader.download(tmp_path)
        assert differences(ran, nbformat.read(ROOT / "book" / chapter, 4)) == []
        assert page.locator("mjx-container").count() > 200
        assert page.locator("mjx-merror").count() == 0

        # What other chapters need, and Pyodide has no module, thread or 64-bit index for.
        assert reader.python("print(table({'x': [-0.0, 1234.5]}))").split()[-2:] == ["0", "1,234.5"]
        study = "from reliest import study; study.run({'n': 2}, lambda cell, size, rng: "
        study += "rng.random((size, 2)), {'a': lambda x: x[:, 0]}, 1, replications=9, rng=1);"
        assert reader.python(study) == ""
        plan = "from reliest import models; print(models.demonstration_plan(0.9, 1).units)"
        assert reader.python(plan) == "29\n"  # 0.9 ** 29 is the first power below 0.05

        page.get_by_role("link", name="Theorem 2.2").first.click()
        reader.wait_for("foundations/likelihood.ipynb")
        theorem = page.locator(".book-theorem:visible", has_text="Theorem 2.2").first
        expect(theorem).to_be_in_viewport(timeout=60_000)
    assert reader.outside == []


@pytest.fixture(scope="module")
def public(tmp_path_factory):
    """A reader of the default build. A mock answers for Pyodide's source, from the local copy."""
    site = tmp_path_factory.mktemp("site")
    shutil.copytree(EDITION, site / "lite")
    lite.build(site / "lite", lite.stored)
    assert not list(site.rglob("pyodide.asm.wasm")) and not list(site.rglob("scipy*"))
    mocked = []

    def answer(route):
        mocked.append((route.request.method, route.request.url.removeprefix(lite_python.PUBLIC)))
        route.fulfill(
            path=EDITION / "pyodide" / mocked[-1][1], headers={"Access-Control-Allow-Origin": "*"}
        )

    with reading(site) as reader:
        reader.page.context.route(f"{lite_python.PUBLIC}*", answer)
        yield reader
    assert set(mocked) == {("GET", file.name) for file in (EDITION / "pyodide").iterdir()}
    assert reader.outside == []


def test_uploaded_spreadsheets_are_read_and_never_sent(public, tmp_path):
    rows = [("Durée (hours)", "Censored"), (98765.25, "no"), (87654.25, "no"), (76543.25, "yes")]
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(tmp_path / "pumps.xlsx")
    with (tmp_path / "pumps.csv").open("w", encoding="cp1252", newline="") as file:
        csv.writer(file).writerows(rows)

    public.open("beyond/your_data.ipynb")
    public.wait_for_python()
    cells = public.cells()
    (line,) = (i for i, cell in enumerate(cells) if "# change this line" in cell["source"])
    before = len(public.received)
    for name in "pumps.xlsx", "pumps.csv":
        public.upload(tmp_path / name)
        public.write(line, cells[line]["source"].replace("datasets.untidy_path()", repr(name)))
        public.command("notebook:clear-all-cell-outputs")
        public.page.evaluate(f"i => {PANEL}.content.activeCellIndex = i", line + 1)
        public.command("notebook:run-all-above")
        shown = printed(public.cells()[line])
        assert "2 failures, 1 censored" in shown and "Durée (hours)" in shown
        assert public.python("print(*data.time)") == "98765.25 87654.25 76543.25\n"

    # The server saw only requests for its own files, with no query and no body.
    for method, path, _, headers in public.received[before:]:
        assert method == "GET" and "content-length" not in headers.lower()
        assert not re.search("pumps|98765", path + headers)
        assert (SITE / path.split("?")[0].removeprefix("/owner/book/")).is_file(), path
    assert public.outside == []

    with public.page.expect_popup() as opened:
        public.page.get_by_role("link", name="tells you what to pass").click()
    expect(opened.value).to_have_url(f"{public.address}book/reference/files.html")
    opened.value.close()
    public.command("docmanager:save")
    public.command("application:close-all")


def test_an_assignment_checks_itself_and_is_graded_as_any_other(public, tmp_path):
    solutions, inside = [], False
    for cell in nbformat.read(ROOT / "book/coursework/lomax.ipynb", 4).cells:
        if cell.cell_type == "raw":
            inside = cell.source == "# BEGIN SOLUTION"
        elif inside and cell.cell_type == "code" and not re.match("# (KEY|IGNORE)", cell.source):
            solutions.append(cell.source)

    def verdicts():
        public.run_all()
        return [line.split(": ", 1)[1] for line in printed(public.cells()[-1]).splitlines()]

    public.open("coursework/student/lomax.ipynb")
    cells = public.cells()
    public.write([c["source"] for c in cells].index("STUDENT_ID = ..."), 'STUDENT_ID = "007"')
    blank = verdicts()
    assert len(blank) == 5 and "passed." not in blank
    for i, cell in enumerate(cells):
        if "otter_assign_solution_cell" in cell["metadata"].get("tags", ()):
            public.write(i, solutions.pop(0))
    assert verdicts() == ["passed."] * 5

    (handed_in := tmp_path / "submissions").mkdir()
    public.download(handed_in)
    options = ["--submissions", handed_in, "--gradebook", tmp_path / "gradebook.csv"]
    grade = [sys.executable, ROOT / "book/_tools/grade.py", "--assignment", "lomax"]
    subprocess.run([*grade, *options], check=True)
    with (tmp_path / "gradebook.csv").open(encoding="utf-8-sig", newline="") as file:
        (row,) = csv.DictReader(file)
    assert float(row["score"]) == 16
