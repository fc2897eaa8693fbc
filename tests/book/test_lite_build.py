"""The parts of the browser edition's build that need no browser, and the site's links to it."""

import hashlib
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

sys.path.insert(0, str(Path(__file__).parent))
sys.path.insert(0, str(Path(__file__).parents[2] / "book/_tools"))
import lite
import lite_prose
import lite_python
from lite_reader import differences


def plain(*cells):
    labels = {}
    chapter = lite_prose.Chapter("part/a.ipynb", 4, labels)
    for cell in cells:
        chapter.add(new_markdown_cell(cell) if isinstance(cell, str) else cell)
    pages = {"part/a.ipynb", "reference/data.md"}
    return {c.id: lite_prose.link(c.source, chapter.path, labels, pages) for c in chapter.cells}


def test_a_link_leads_to_the_cell_with_its_label_and_spares_code_and_mathematics():
    cells = plain(
        "[It](#thm-b), {eq}`eq-a`, [data](../reference/data.md), $f[a](b)$, `g[0](x)`.\n\n"
        "So\n\n$$\nx = 1\n$$ (eq-a)\n\n:::{prf:theorem} Name\n:label: thm-b\nTrue.\n:::"
    )
    assert cells["cell-0"] == (
        "It ([Theorem 4.1](a.ipynb#cell-id=thm-b)), [(4.1)](a.ipynb#cell-id=eq-a), "
        "[data](#site/reference/data.html), $f[a](b)$, `g[0](x)`."
    )
    assert cells["eq-a"] == "So\n\n$$\nx = 1\n\\tag{4.1}\n$$"
    assert "**Theorem 4.1** (Name)\n\nTrue." in cells["thm-b"]


def test_all_of_a_solution_is_folded_and_nothing_after_it():
    first, code, more, after = plain(
        ":::{solution-start} ex-a\n:class: dropdown\nSecret.\n:::",
        new_code_cell("secret = 1"),
        "More secrets.",
        ":::{solution-end}\n:::\n\nOpen.",
    ).values()
    assert first.startswith("<details") and more.startswith("<details")
    assert "secret" not in code.splitlines()[0]
    assert after == "Open."


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (":::{margin}\nAside.\n:::", "the directive margin"),
        ("```{figure} a.png\n```", "the directive figure"),
        ("- item\n\n  :::{prf:proof}\n  Nested.\n  :::", "no plain form"),
        ("A {term}`hazard`.", "the role"),
        ("[There](#nowhere).", "the label nowhere"),
        ("[There](b.ipynb).", "b.ipynb is no page"),
    ],
)
def test_markup_with_no_plain_form_stops_the_build(text, cause):
    with pytest.raises(ValueError, match=f"part/a.ipynb: .*{cause}"):
        plain(text)


def test_the_comparison_sees_a_changed_output_a_warning_and_a_cell_not_run():
    def ran(*streams, count=1):
        outputs = [new_output("stream", name=name, text=text) for name, text in streams]
        return new_notebook(cells=[new_code_cell("x", outputs=outputs, execution_count=count)])

    right, bar = ("stdout", "0.25\n"), ("stderr", "\r 50%|██  | 1/2 [00:02<00:02, 1it/s]\r   \r")
    assert not differences(ran(bar, right), ran(right))
    assert differences(ran(("stdout", "0.26\n")), ran(right))
    assert differences(ran(("stderr", "Warning"), right), ran(right))
    assert differences(ran(count=None), ran())


@pytest.fixture
def release(tmp_path):
    """A mock of a release of Pyodide, with one package that the book does not need."""
    (folder := tmp_path / "release/pyodide").mkdir(parents=True)
    for name in lite_python.CORE:
        (folder / name).write_text(f'"{lite_python.VERSION}"')
    packages = {}
    for name in [*lite_python.packages(), "six", "unwanted"]:
        (folder / f"{name}.whl").write_text(name)
        digest = hashlib.sha256(name.encode()).hexdigest()
        packages[name] = {"file_name": f"{name}.whl", "sha256": digest, "depends": ["six"]}
    (folder / lite_python.LOCK).write_text(json.dumps({"packages": packages}))
    return folder


@pytest.mark.parametrize("form", ["folder", "bztar", "zip"])
def test_only_what_the_book_needs_is_taken_from_a_local_pyodide(release, tmp_path, form):
    source = release
    if form != "folder":
        source = Path(shutil.make_archive(tmp_path / "archive", form, release.parent))
    lite_python.copy_pyodide(source, tmp_path / "copy")
    assert {*os.listdir(release)} ^ {*os.listdir(tmp_path / "copy")} == {"unwanted.whl"}


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda folder: (folder / "six.whl").write_text("other"), "six.whl does not have the SHA"),
        (lambda folder: (folder / "numpy.whl").unlink(), "lacks numpy.whl"),
        (lambda folder: (folder / lite_python.LOCK).unlink(), "lacks pyodide-lock.json"),
        (lambda folder: (folder / "pyodide.mjs").write_text('"0.27.0"'), "is not Pyodide"),
        (shutil.rmtree, "no such file"),
        (lambda folder: shutil.rmtree(folder) or folder.write_text("text"), "cannot be unpacked"),
    ],
)
def test_a_bad_pyodide_is_refused_and_the_last_build_kept(release, tmp_path, spoil, cause):
    (earlier := tmp_path / "lite").mkdir()
    spoil(release)
    with pytest.raises(ValueError, match=f"BOOK_PYODIDE is .*{cause}"):
        lite.build(earlier, lite.stored, str(release))
    assert earlier.exists()


def test_the_site_links_to_an_edition_only_while_it_exists(root, tmp_path):
    (tmp_path / "book").mkdir()
    (tmp_path / "conf.py").write_text(
        f"import sys; sys.path.append({str(root / 'book/_ext')!r})\n"
        "extensions = ['myst_nb', 'sphinxcontrib.bibtex', 'book_editions']\n"
        "root_doc, html_theme, bibtex_bibfiles = 'book/a', 'sphinx_book_theme', []\n"
        "exclude_patterns, nb_execution_mode = ['_build'], 'off'\n"
    )
    text = "# A\n\n```{editions}\n```\n\nRead {lite}`book/a.ipynb`"
    nbformat.write(new_notebook(cells=[new_markdown_cell(text)]), tmp_path / "book/a.ipynb")
    site = tmp_path / "_build/html"
    links = ["btn-lite", "lab/index.html?path=a.ipynb", "open in your browser", "path=contents.md"]
    pdf = "estimating-reliability.pdf"

    def found(builder="html", file="book/a.html"):
        sphinx = [sys.executable, "-m", "sphinx", "-qW", "-b", builder, tmp_path, site]
        subprocess.run(sphinx, check=True)
        text = next(site.glob(file)).read_text(encoding="utf-8")
        return [link for link in [*links, pdf] if link in text]

    assert found() == []
    for name in "lite/lab/index.html", "lite/files/a.ipynb", pdf:
        (site / name).parent.mkdir(parents=True, exist_ok=True)
        (site / name).touch()
    assert found() == [*links, pdf]
    assert found("latex", "*.tex") == []
    shutil.rmtree(site / "lite")
    assert found() == [pdf]
