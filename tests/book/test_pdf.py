"""The printed edition: the PDF that `make pdf` wrote, and its guards, on tiny books."""

import html
import importlib
import os
import re
import shutil
import subprocess
import sys
import unicodedata

import nbformat
import pytest
from bs4 import BeautifulSoup

PDF = "_build/html/estimating-reliability.pdf"
TOC = """
format: jb-book
root: book/index
parts:
  - {caption: First, numbered: 2, chapters: [{file: book/one}]}
  - {caption: Reference, chapters: [{file: book/listing}, {file: book/more}]}
"""


def need(present, reason):
    if not present:
        (pytest.fail if os.environ.get("RELIEST_SITE_TESTS") else pytest.skip)(reason)


def poppler(*command):
    need(shutil.which(command[0]), "Poppler is not installed: run .ci/tex.")
    return subprocess.run(command, capture_output=True, encoding="utf-8", check=True).stdout


def pages_of(pdf):
    """The text of each page, with plain letters for mathematical ones and single spaces."""
    text = unicodedata.normalize("NFKC", poppler("pdftotext", "-layout", pdf, "-"))
    return [" ".join(page.split()) for page in text.split("\f")]


def by_number(pages):
    """The pages that have Arabic numbers. The first is the title of Part I."""
    first = next(i for i, page in enumerate(pages) if page.startswith("Part I "))
    return dict(enumerate(pages[first:], 1))


def make(root, folder, *cells, **environment):
    """Run `make pdf` on a book of one chapter, whose cells are Markdown unless they are cells."""
    if "PATH" not in environment:
        need(shutil.which("xelatex"), "TeX is not installed: run .ci/tex.")
    shutil.copy(root / "_config.yml", folder)
    shutil.copytree(
        root / "book", folder / "book", ignore=shutil.ignore_patterns("*.ipynb", "*.md")
    )
    (folder / "_toc.yml").write_text(TOC)
    (folder / "book/index.md").write_text("# Tiny\n\n*A subtitle.*\n\nSee [it](one).")
    (folder / "book/listing.md").write_text("# Index\n\n```{subject-index}\n```")
    (folder / "book/more.md").write_text("# More\n\nThe last page of the site.")
    if all(isinstance(cell, str) for cell in cells):
        (folder / "book/one.md").write_text("\n\n".join(["# One", *cells]), encoding="utf-8")
    else:
        notebook = nbformat.v4.new_notebook(
            cells=[
                nbformat.v4.new_markdown_cell(cell) if isinstance(cell, str) else cell
                for cell in ["# One", *cells]
            ],
            metadata={
                "kernelspec": {"name": "python3", "display_name": "Python", "language": "python"},
                "language_info": {"name": "python"},
            },
        )
        nbformat.write(notebook, folder / "book/one.ipynb")
    return subprocess.run(
        [sys.executable, folder / "book/_tools/pdf.py"],
        env=os.environ | {"BOOK_REPOSITORY": ""} | environment,
        capture_output=True,
        encoding="utf-8",
    )


def code(source, *tags):
    return nbformat.v4.new_code_cell(source, metadata={"tags": list(tags)})


def test_a_tiny_book_has_each_printed_form(root, tmp_path):
    done = make(
        root,
        tmp_path,
        "## Start\n\n<!-- index: hazard; rising | Wald's -->",
        "$$x = 1$$ (eq-x)\n\nSee {eq}`eq-x`.",
        "(deep)=\n### Deep\n\nSee [this](#deep), [all](one) and [more](more), at 150 °C.",
        r"$$\frac{a_{1}}{b_{2}}, c_{3}, d$$",
        "So $n = 10$ in `it's`.",
        ":::{prf:theorem} Named\n:label: thm-a\nTrue ⌘.\n:::\n\nدالة الخسارة",
        "Why?\n\n:::{admonition} Answer\n:class: dropdown\nBecause.\n:::",
        code("shown = 6\nfrom reliest.teaching import slider, table"),
        code("secret = 7\nprint(shown * secret)", "hide-input"),
        code("table({'Cost & more': [1234.5]}, caption=\"Ann's\")", "hide-cell"),
        code(
            "slider(lambda ax, v: ax.axis('off'), range(6), start=1, label='At', alt='Empty')",
            "hide-input",
        ),
        ":::{exercise} Easy\n:label: ex-a\nDo it.\n:::",
        ":::{solution-start} ex-a\n:class: dropdown\nReasoned in words.\n:::",
        code("checked = True"),
        ":::{solution-end}\n:::",
        BOOK_REPOSITORY="https://github.com/made-up/tiny",
    )
    assert done.returncode == 0, done.stderr
    pages = by_number(pages_of(tmp_path / PDF))
    whole = " ".join(pages.values())

    def page(text):
        return next(number for number, content in pages.items() if text in content)

    for text in ("1.1 Start", "See (1.1)", "Theorem 1.1 (Named) True ⌘", "shown = 6", " 42 "):
        assert text in whole
    assert "secret" not in whole and "Show the code" not in whole
    assert re.findall(r"At: (\d)", whole) == ["0", "1", "5"] and "Slider Empty" in whole
    assert "The notebooks are at https://github.com/made-up/tiny" in pages_of(tmp_path / PDF)[1]
    assert "continues the chapter’s notebook" in pages[page("Because.")]
    assert f"this [§1.1], all [Ch. 1] and more [p. {page('The last page')}]" in whole
    assert "Ann’s" in whole and "Wald’s, " in whole and "it's" in whole
    latex = (tmp_path / "_build/pdf/latex/book.tex").read_text(encoding="utf-8")
    for text in (r"{b_{2}}\,, c_{3}, d", r"\({n = 10}\)", "150\N{NO-BREAK SPACE}°C"):
        assert text in latex
    assert f"Answer 1a: page {page('Because.')}" in whole
    assert f"Answer 1a from page {page('Why?')} Because." in whole
    assert f"Solution: page {page('Reasoned')}" in whole
    assert f"Solution 1.1 from page {page('Do it.')} Reasoned in words. checked = True" in whole
    assert f"rising, {page('1.1 Start')}" in whole
    order = ["Do it.", "The last page", "Because.", "Cost & more 1,234.5", "rising,"]
    assert sorted(set(map(page, order))) == list(map(page, order))

    # The first Arabic word, the shorter, stands to the right of the second.
    boxes = re.findall(
        r'xMin="([\d.]+)".*xMax="([\d.]+)".*>[^<]*[\u0600-\u06ff\ufb50-\ufefc]',
        poppler("pdftotext", "-bbox", tmp_path / PDF, "-"),
    )
    left, *_, right = sorted((float(a), float(b) - float(a)) for a, b in boxes)
    assert right[1] < left[1] and "Amiri" in poppler("pdffonts", tmp_path / PDF)


def test_whatever_has_no_printed_form_stops_the_build(root, tmp_path):
    done = make(
        root,
        tmp_path,
        "<video src='a.mp4'></video>\n\nA <kbd>key</kbd>, and [nothing](#absent).",
        "```{raw} rtf\nother\n```\n\n```{invented}\n```",
        code("from IPython.display import HTML, SVG, Javascript\nHTML('<b>bold</b>')"),
        code("Javascript('1')"),
        code("""SVG('<svg xmlns="http://www.w3.org/2000/svg"/>')"""),
    )
    assert done.returncode and not (tmp_path / PDF).exists()
    for what in ("<video", "<kbd", "the raw 'other'", "<b>bold", "<script", "the image"):
        assert re.search(f"book/one: .*{what}.* has no printed form", done.stderr), what
    assert "absent" in done.stderr and "invented" in done.stderr


def test_a_fault_on_the_page_stops_the_build(root, tmp_path):
    done = make(
        root,
        tmp_path,
        "A glyph: 語.",
        "$$" + "x" * 200 + "$$",
        "```{raw} latex\n\\pageref{nowhere}\\stepcounter{section}\\label{two}\\label{two}\n"
        "\\par\\rule{1pt}{2\\textheight}\n```",
        "## Start",
    )
    assert done.returncode and not (tmp_path / PDF).exists()
    for fault in (
        "A glyph is missing.*語",
        "A line runs into the margin",
        "A page overflows",
        "A reference leads nowhere.*nowhere",
        "A label is defined twice.*two",
        "book/one:start is 1.1 on the site, but 1.2 in print",
    ):
        assert re.search(fault, done.stderr), fault


@pytest.fixture
def pdf(root, monkeypatch):
    need(shutil.which("xelatex"), "TeX is not installed: run .ci/tex.")
    monkeypatch.syspath_prepend(root / "book/_tools")
    return importlib.import_module("pdf")


def test_an_error_of_tex_is_quoted(pdf, tmp_path):
    (tmp_path / "book.tex").write_text(r"\documentclass{book}\begin{document}\notacommand")
    with pytest.raises(pdf.Unprintable, match="Undefined control sequence.*\n.*notacommand"):
        pdf.typeset(tmp_path)


def test_page_numbers_that_never_settle_stop_the_build(pdf, tmp_path):
    (tmp_path / "numbers.json").write_text("{}")
    (tmp_path / "book.tex").write_text(
        r"\documentclass{book}\usepackage{refcount}\begin{document}"
        r"\setcounter{page}{\numexpr\getpagerefnumber{a}+1}A\label{a}\end{document}"
    )
    with pytest.raises(pdf.Unprintable, match="have not settled"):
        pdf.typeset(tmp_path)


def test_without_tex_it_names_the_packages_that_ci_installs(root, tmp_path):
    done = make(root, tmp_path, "Text.", PATH=str(tmp_path))
    assert done.returncode and "Missing: xelatex" in done.stderr
    named = re.search(r"--no-install-recommends (.*)", done.stderr)[1].split()
    installed = re.search(r"packages=\((.*?)\)", (root / ".ci/tex").read_text(), re.S)[1].split()
    assert [*named, "poppler-utils"] == installed


def test_a_missing_package_or_font_is_named(pdf):
    style = r"\RequirePackage{array}\RequirePackage{absent}\setmainfont{No Such}\font{none.otf}"
    assert pdf.missing(style) == ["absent.sty", "none.otf", "the font No Such"]


@pytest.fixture(scope="module")
def built(root):
    need((root / PDF).exists(), "The PDF is not built: run make pdf.")
    return root / PDF


@pytest.fixture(scope="module")
def pages(built):
    return by_number(pages_of(built))


@pytest.fixture(scope="module")
def chapters(root, built):
    """Each chapter as the site shows it, without its code."""
    names = re.findall(r"file: (\S+)", (root / "_toc.yml").read_text())
    files = [root / f"_build/html/{x}.html" for x in names if (root / f"{x}.ipynb").exists()]
    need(all(file.exists() for file in files), "The site is not built: run make book.")
    found = []
    for file in files:
        text = re.search("<article.*</article>", file.read_text(encoding="utf-8"), re.S)[0]
        found.append(BeautifulSoup(re.sub("<pre>.*?</pre>", "", text, flags=re.S), "html.parser"))
    return found


def letters(text):
    return re.sub(r"[^a-z0-9]", "", unicodedata.normalize("NFKD", text).lower())


@pytest.fixture(scope="module")
def printed(built):
    """The book's letters and digits, without the running heads that would interrupt a sentence."""
    area = ["-x", "0", "-y", "70", "-W", "596", "-H", "705"]
    return letters(poppler("pdftotext", "-layout", *area, built, "-"))


def test_headings_and_captions_have_the_sites_numbers(pages, printed, chapters):
    count = 0
    for chapter in chapters:
        for number in chapter.select(".caption-number, .section-number"):
            opening = number.parent.get_text().split("\\(")[0][:40]
            assert letters(opening) in printed, opening
            count += 1
    assert count > 300
    # No page ends with the heading of a section, or with that of a chapter's solutions.
    headings = tuple(
        x.parent.get_text() for page in chapters for x in page.select(".section-number")
    )
    headings = tuple(letters(heading) for heading in headings)
    assert not [number for number, text in pages.items() if letters(text).endswith(headings)]


def test_every_decimal_number_of_the_sites_chapters_is_printed(pages, chapters):
    whole = " ".join(pages.values())
    for chapter in chapters:
        numbers = set(re.findall(r"\d+\.\d+", chapter.get_text(" ")))
        assert len(numbers) > 20
        assert not [number for number in numbers if number not in whole]


def test_each_solution_has_its_words_in_both_editions(root, printed, chapters):
    site = letters(" ".join(x.get_text() for page in chapters for x in page.select(".solution")))
    count = 0
    for path in root.glob("book/*/*.ipynb"):
        for cell in nbformat.read(path, 4).cells if "coursework" not in path.parts else []:
            if found := re.search(r"\{solution-start\}.*?dropdown\n(.*)", cell.source, re.S):
                prose = re.sub(r"\$+[^$]*\$+|`.*?`|\[.*?\)|\{\w+\}", "|", found[1])
                words = letters(max(re.findall(r"[A-Za-z ]+", prose), key=len))[:20]
                assert words in printed and words in site, found[1]
                count += 1
    assert count == sum(len(page.select(".solution")) for page in chapters) > 100


def test_exercises_and_solutions_give_each_others_pages(pages):
    solutions = [
        (number, int(back), page)
        for page, text in pages.items()
        for number, back in re.findall(r"Solution (\d+\.\d+) from page (\d+)", text)
    ]
    assert len(solutions) > 100
    for number, back, page in solutions:
        assert f"Exercise {number} " in pages[back]
        assert f"Solution: page {page}" in pages[back] + pages[back + 1]
    for page, text in pages.items():  # a running head names the chapter of the first solution
        head = re.match(r"Chapter (\d+)\. .*? (?:Solution|Answer) (\d+)[.\w]+ from page", text)
        assert not head or head[1] == head[2], page


def test_each_full_table_starts_under_its_heading_and_its_caption(pages):
    starts = [text for text in pages.values() if "The full table from page" in text]
    assert len(starts) == 5
    for text in starts:
        before, _, after = text.partition("The full table from page")
        assert "Verdict" in after and not re.search("reproduced|explained|compatible", before)


def test_each_figure_is_within_a_page_of_its_place_in_the_text(root, built):
    aux = (root / "_build/pdf/latex/book.aux").read_text(encoding="utf-8")
    page = {
        name: int(number)
        for name, number in re.findall(r"\\newlabel\{(.*?)\}\{\{.*?\}\{(\d+)\}", aux)
    }
    drift = {x: page[x.removesuffix(":place")] - page[x] for x in page if x.endswith(":place")}
    assert len(drift) > 80
    assert not {name: far for name, far in drift.items() if far not in (0, 1)}


def test_no_word_is_outside_the_margins_or_left_from_the_site(built):
    words = re.findall(
        r'xMin="(\S+)" yMin="(\S+)" xMax="(\S+)" yMax="(\S+)">(.*?)<',
        poppler("pdftotext", "-bbox", built, "-"),
    )
    assert len(words) > 100_000
    # In points, on A4. The outer margin is an inch, into which a hyphen or a quote may hang.
    left, right = 72 - 4, 595.3 - 72 + 4
    assert not [
        word
        for x0, y0, x1, y1, word in words
        if float(x0) < left or float(x1) > right or float(y0) < 36 or float(y1) > 842 - 36
    ]
    text = html.unescape(" ".join(word for *_, word in words))
    assert not re.findall(
        r"\?\?|Show the code|<IPython|<Figure size|Alias for field|\( ?_[a-z]+, ", text
    )


def test_each_citation_names_one_entry_of_the_bibliography(root, printed):
    site = root / "_build/html/book/reference/bibliography.html"
    need(site.exists(), "The site is not built: run make book.")
    page = BeautifulSoup(site.read_text(encoding="utf-8"), "html.parser")
    entries = [entry.get_text().strip() for entry in page.select("div.citation")]
    assert len(entries) == (root / "book/references.bib").read_text().count("\n}")
    names = [re.match(r"([\w -]+?)(?:,.*?)? \((.*?)\)\. [A-Z]", x).groups() for x in entries]
    assert names == sorted(set(names), key=lambda name: (name[0].lower(), name[1]))
    for entry in entries:
        assert letters(entry) in printed
    assert "Sciences, 19(71)" in " ".join(entries) and printed.count(letters("10.1080/0162")) == 1
