"""The site's own Sphinx extension, on a one-page book built with the real configuration."""

import os
import re
import shutil
import subprocess
import sys

import nbformat
import pytest


@pytest.fixture
def build(root, tmp_path):
    shutil.copy(root / "_config.yml", tmp_path)
    shutil.copytree(
        root / "book", tmp_path / "book", ignore=shutil.ignore_patterns("*.ipynb", "*.md")
    )
    (tmp_path / "_toc.yml").write_text("format: jb-book\nroot: book/page\n")

    def build(code="1 + 1", **environment):
        cells = [
            nbformat.v4.new_markdown_cell("# Page\n$x^2$ {binder}`book/a.ipynb`"),
            nbformat.v4.new_code_cell(code),
        ]
        kernel = {"kernelspec": {"name": "python3", "display_name": "Python", "language": "python"}}
        nbformat.write(
            nbformat.v4.new_notebook(cells=cells, metadata=kernel), tmp_path / "book/page.ipynb"
        )
        done = subprocess.run(
            [
                sys.executable,
                "-c",
                "from jupyter_book.cli.main import main; main()",
                "build",
                ".",
                "-W",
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


def test_with_no_address_there_is_no_button_and_nothing_comes_from_the_web(build):
    page = build()
    assert "mybinder" not in page and "thebe" not in page.lower()
    assert "_static/mathjax" in page
    assert not re.findall(r'<(?:script|link|img)[^>]*(?:src|href)="(?:https?:)?//', page)


def test_the_binder_button_takes_its_address_from_the_environment(build):
    page = build(BOOK_REPOSITORY="https://github.com/owner/name.git", BOOK_BRANCH="v1")
    assert "https://mybinder.org/v2/gh/owner/name/v1?urlpath=lab/tree/book/page.ipynb" in page
    assert "https://mybinder.org/v2/gh/owner/name/v1?urlpath=lab/tree/book/a.ipynb" in page


def test_a_bad_address_stops_the_build(build):
    with pytest.raises(RuntimeError, match="BOOK_REPOSITORY is"):
        build(BOOK_REPOSITORY='https://github.com/a/b"><script>')


def test_a_warning_from_a_cell_stops_the_build(build):
    with pytest.raises(RuntimeError, match="stderr"):
        build("import warnings; warnings.warn('careful')")
