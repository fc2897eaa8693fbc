"""When a chapter is run again, and when its kept run is used."""

import importlib.util
import shutil
from types import SimpleNamespace

import nbformat
import pytest


@pytest.fixture
def execute(root, tmp_path):
    """The tool, in a project of its own whose reliest is two small files."""
    (tmp_path / "book/_tools").mkdir(parents=True)
    path = shutil.copy(root / "book/_tools/execute.py", tmp_path / "book/_tools")
    spec = importlib.util.spec_from_file_location("execute", path)
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    module.resources = SimpleNamespace(files=lambda name: tmp_path / name)
    (tmp_path / "reliest/datasets").mkdir(parents=True)
    for name in "reliest/lomax.py", "reliest/datasets/fluid.csv", "requirements.txt":
        (tmp_path / name).write_text("1")
    (tmp_path / "_toc.yml").write_text("format: jb-book\nroot: book/a\nchapters: [{file: book/b}]")
    return module


@pytest.fixture
def chapter(tmp_path):
    def write(name, code, prose="# Title", **metadata):
        stale = nbformat.v4.new_output("stream", text="stored")
        cells = [
            nbformat.v4.new_markdown_cell(prose),
            nbformat.v4.new_code_cell(code, metadata=metadata, outputs=[stale]),
        ]
        path = tmp_path / f"book/{name}.ipynb"
        nbformat.write(nbformat.v4.new_notebook(cells=cells), path)
        return path

    return write


def test_only_a_change_of_code_reruns_a_chapter(execute, chapter):
    a, b = chapter("a", "print(6 * 7)", tags=["old"]), chapter("b", "print(1)")
    assert execute.run_all() == [a, b]

    chapter("a", "print(6 * 7)", prose="# Retitled", tags=["hide-input"])
    assert execute.run_all() == []
    prose, code = execute.executed(a).cells
    assert (prose.source, code.metadata.tags) == ("# Retitled", ["hide-input"])
    assert [output.text for output in code.outputs] == ["42\n"]

    chapter("b", "print(2)")
    assert execute.run_all() == [b]
    assert execute.executed(b).cells[1].outputs[0].text == "2\n"


@pytest.mark.parametrize(
    "name",
    [
        "reliest/lomax.py",
        "reliest/datasets/fluid.csv",
        "reliest/datasets/new.csv",
        "requirements.txt",
        "requirements-book.txt",
    ],
)
def test_a_change_to_the_package_its_data_or_the_pins_reruns_everything(
    execute, chapter, tmp_path, name
):
    execute.run = lambda path: (nbformat.read(path, 4), {"a": 1, "b": 9}[path.stem])
    a, b = chapter("a", "'the longer code'"), chapter("b", "0")
    assert execute.run_all() == [a, b]
    (tmp_path / "reliest/__pycache__").mkdir()
    (tmp_path / "reliest/__pycache__/lomax.pyc").write_text("2")
    assert execute.run_all() == []
    (tmp_path / name).write_text("2")
    assert execute.run_all() == [b, a]  # now known to take longer


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("1 / 0", "ZeroDivisionError"),
        ("import sys; print('careful', file=sys.stderr)", "stderr:\ncareful"),
        ("open('../reliest/lomax.py', 'a', buffering=1).write('\\n')", "changed while"),
    ],
)
def test_an_unsound_run_fails_and_is_not_kept(execute, chapter, code, message):
    path = chapter("a", code)
    for attempt in execute.run_all, lambda: execute.executed(path):
        with pytest.raises(execute.ChapterError, match=message):
            attempt()


def test_chapters_run_at_the_same_time(execute, chapter, monkeypatch):
    """Each waits for a file that the other writes."""
    monkeypatch.setattr(execute.joblib, "cpu_count", lambda: 2)
    code = (
        "import os, time\nopen('{}', 'w').close()\nwhile not os.path.exists('{}'): time.sleep(.1)"
    )
    paths = [chapter("a", code.format(1, 2)), chapter("b", code.format(2, 1))]
    assert execute.run_all() == paths
