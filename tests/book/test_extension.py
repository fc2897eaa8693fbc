"""The site's own Sphinx extensions, on a small book built with the real configuration."""

import os
import re
import shutil
import subprocess
import sys

import nbformat
import pytest


def write(path, prose, code, **metadata):
    cells = [
        nbformat.v4.new_markdown_cell(prose, id="prose"),
        nbformat.v4.new_code_cell(code, id="code", metadata=metadata),
    ]
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python", "language": "python"}}
    nbformat.write(nbformat.v4.new_notebook(cells=cells, metadata=kernel), path)


@pytest.fixture
def build(root, tmp_path):
    shutil.copy(root / "_config.yml", tmp_path)
    shutil.copytree(
        root / "book", tmp_path / "book", ignore=shutil.ignore_patterns("*.ipynb", "*.md")
    )
    (tmp_path / "_toc.yml").write_text("format: jb-book\nroot: book/page\n")
    write(tmp_path / "book/page.ipynb", "# Page\n$x^2$ {binder}`book/a.ipynb`", "1 + 1")

    def build(**environment):
        done = subprocess.run(
            [
                sys.executable,
                "-c",
                "from jupyter_book.cli.main import main; main()",
                "build",
                ".",
                "-W",
                "--nitpick",
                "--keep-going",
            ],
            cwd=tmp_path,
            env=os.environ | {"BOOK_REPOSITORY": "", "BOOK_BRANCH": ""} | environment,
            capture_output=True,
            text=True,
        )
        if done.returncode:
            raise RuntimeError(done.stdout + done.stderr)
        return (tmp_path / "_build/html/book/page.html").read_text(encoding="utf-8")

    return build


def test_the_binder_button_follows_the_environment_and_nothing_comes_from_the_web(build):
    page = build()
    assert "mybinder" not in page and "thebe" not in page.lower()
    assert "_static/mathjax" in page
    assert not re.findall(r'<(?:script|link|img)[^>]*(?:src|href)="(?:https?:)?//', page)

    page = build(BOOK_REPOSITORY="https://github.com/owner/name.git", BOOK_BRANCH="v1")
    assert "https://mybinder.org/v2/gh/owner/name/v1?urlpath=lab/tree/book/page.ipynb" in page
    assert "https://mybinder.org/v2/gh/owner/name/v1?urlpath=lab/tree/book/a.ipynb" in page


def test_a_bad_address_stops_the_build(build):
    with pytest.raises(RuntimeError, match="BOOK_REPOSITORY is"):
        build(BOOK_REPOSITORY='https://github.com/a/b"><script>')


def test_a_warning_from_a_cell_stops_the_build(build, tmp_path):
    write(tmp_path / "book/page.ipynb", "# Page", "import warnings; warnings.warn('careful')")
    with pytest.raises(RuntimeError, match="stderr"):
        build()


def test_a_warning_fails_every_build_until_it_is_mended(build, tmp_path):
    (tmp_path / "book/page.ipynb").unlink()
    (tmp_path / "book/page.md").write_text("# Page\n{nonsense}`x`")
    for _ in range(2):
        with pytest.raises(RuntimeError, match="nonsense"):
            build()


def test_a_change_to_reliest_reaches_the_page(build, root, tmp_path):
    shutil.copytree(root / "reliest", tmp_path / "reliest")
    code = "import pathlib; print(pathlib.Path('../reliest/word.csv').read_text())"
    write(tmp_path / "book/page.ipynb", "# Page", code)
    for word in "aardvark", "zebra":
        (tmp_path / "reliest/word.csv").write_text(word)
        assert word in build(PYTHONPATH=str(tmp_path))


def test_an_edit_reaches_the_pages_that_depend_on_it_and_no_other_is_read(build, tmp_path):
    book = tmp_path / "book"
    (tmp_path / "_toc.yml").write_text(
        "format: jb-book\nroot: book/page\noptions: {numbered: 2}\n"
        "chapters: [{file: book/one}, {file: book/two}]\n"
    )
    (book / "page.ipynb").unlink()
    (book / "page.md").write_text(
        "# Page\n{prf:ref}`thm-a`, [](#moved)\n```{subject-index}\n```\n"
        "```{chapter-figure} one fig-a\n```\n"
    )
    theorem = "```{{prf:theorem}}\n:label: thm-{}\nTrue.\n```\n".format
    code = "display({{'image/png': '{}'}}, raw=True)".format
    moved = "(moved)=\n## Moved\n"

    def figure(caption):
        return {"figure": {"name": "fig-a", "caption": caption}, "image": {"alt": "Dots"}}

    prose = f"# One\n<!-- index: ant -->\n\n{theorem('a')}"
    write(book / "one.ipynb", prose, code("b2xk"), mystnb=figure("Before"))
    (book / "two.md").write_text(f"# Two\n{moved}")
    before = build()
    doctree = tmp_path / "_build/.doctrees/book/page.doctree"
    read_at = doctree.stat().st_mtime_ns

    prose = f"# One\n<!-- index: bee -->\n\n{theorem('b')}{theorem('a')}{moved}"
    write(book / "one.ipynb", prose, code("bmV3"), mystnb=figure("Afterwards"))
    (book / "two.md").write_text("# Two\n")
    os.utime(book / "two.md", (0, 0))  # as when an older copy is put back
    after = build()
    for old, new in {
        "Theorem 1.1": "Theorem 1.2",
        "<p>ant, ": "<p>bee, ",
        "base64,b2xk": "base64,bmV3",
        "<p>Before": "<p>Afterwards",
        "two.html#moved": "one.html#moved",
    }.items():
        assert old in before and old not in after and new in after, old
    assert doctree.stat().st_mtime_ns == read_at
