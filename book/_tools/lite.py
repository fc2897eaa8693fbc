"""Build the browser edition, a JupyterLite site, in _build/html/lite.

It takes Pyodide from its public source, unless BOOK_PYODIDE names a local folder or archive.
"""

import argparse
import functools
import hashlib
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import execute
import lite_prose
import lite_python
import nbformat
import reliest_wheel
from sphinx_external_toc.parsing import parse_toc_yaml

ROOT = Path(__file__).resolve().parents[2]
BOOK = ROOT / "book"
KERNEL = "@jupyterlite/pyodide-kernel-extension"
HEAD = """<link rel="stylesheet" href="../lite.css">
<script type="module" src="../lite.js"></script>
<script>
  if (location.protocol === "file:") onload = () => document.body.textContent =
    "This edition needs a web server. Run python -m http.server -d _build/html, " +
    "and open http://localhost:8000.";
</script>"""


def stored(path: Path) -> Any:
    return nbformat.read(path, 4)


def fresh(path: Path) -> Any:
    """A chapter with the outputs of the run that all the editions share."""
    run_chapters()
    return execute.executed(path)


@functools.cache
def run_chapters() -> None:
    execute.run_all()


def pages() -> list[str]:
    """The source of each page of the site, in order, as a path within book/."""
    return [
        name.removeprefix("book/")
        + (".md" if (ROOT / f"{name}.md").exists() else ".ipynb")
        for name in parse_toc_yaml(ROOT / "_toc.yml")
    ]


def notebooks(read: Callable[[Path], Any]) -> dict[str, Any]:
    """The chapters as `read` gives them, and the students' assignments, ready for JupyterLab."""
    found: dict[str, Any] = {}
    labels: lite_prose.Labels = {}
    for number, path in enumerate((p for p in pages() if p.endswith(".ipynb")), 1):
        chapter = lite_prose.Chapter(path, number, labels)
        for cell in read(BOOK / path).cells:
            chapter.add(cell)
        found[path] = nbformat.v4.new_notebook(cells=chapter.cells)
    for file in sorted((BOOK / "coursework/student").glob("*.ipynb")):
        found[file.relative_to(BOOK).as_posix()] = stored(file)

    known = {*pages(), *found}
    for path, notebook in found.items():
        notebook.metadata.kernelspec = {
            "name": "python",
            "display_name": "Python (Pyodide)",
            "language": "python",
        }
        for cell in notebook.cells:
            if cell.cell_type == "markdown":
                cell.source = lite_prose.link(cell.source, path, labels, known)
    return found


def contents(found: dict[str, Any]) -> str:
    """The edition's first page, since the file browser lists the notebooks by name."""
    chapters, assignments = [], []
    for path, notebook in found.items():
        prose = "\n".join(
            c.source for c in notebook.cells if c.cell_type == "markdown"
        )
        if not (title := re.search(r"(?m)^# (\d+\. )?(.+)", prose)):
            raise ValueError(f"{path} has no title.")
        if path.startswith("coursework/"):
            assignments.append(f"- [{title[2]}]({path})\n")
        else:
            chapters.append(f"{title[1]}[{title[2]}]({path})\n")
    return (
        "# Estimating Reliability\n\n"
        "Open a notebook, and choose *Run All Cells* from the *Run* menu. It runs on your own "
        "machine, and your work is kept in this browser. See "
        f"[how to keep and download it]({lite_prose.SITE}reference/browser.html), or go back to "
        f"[the book's site]({lite_prose.SITE}index.html).\n\n"
        f"## Chapters\n\n{''.join(chapters)}\n"
        f"## Assignments\n\n{''.join(sorted(assignments))}"
    )


def add_wheels(site: Path) -> list[str]:
    """Write the wheels that the site carries, and give their paths within it."""
    folder = site / "wheels"
    wheels = [reliest_wheel.build(folder)]
    wheels += [lite_python.repack(name, folder) for name in lite_python.CARRIED]
    # The folder is named for its contents, so that no browser reuses an earlier reliest.
    digest = hashlib.sha256(wheels[0].read_bytes()).hexdigest()[:12]
    folder = folder.rename(site / f"wheels-{digest}")
    return [f"{folder.name}/{wheel.name}" for wheel in wheels]


def run_jupyterlite(source: Path, site: Path) -> None:
    """Build JupyterLab with the kernel, and none of the other extensions that are installed."""
    settings = {
        "apps": ["lab"],
        "no_sourcemaps": True,
        "no_unused_shared_packages": True,
        "ignore_sys_prefix": True,
        "federated_extensions": [
            f"{sys.prefix}/share/jupyter/labextensions/{KERNEL}"
        ],
        "output_dir": str(site),
    }
    write_json(source / "jupyter_lite_config.json", {"LiteBuildConfig": settings})
    done = subprocess.run(
        [sys.executable, "-m", "jupyterlite_core", "build"],
        cwd=source,
        env={k: v for k, v in os.environ.items() if not k.startswith("JUPYTERLITE_")},
        capture_output=True,
        text=True,
    )
    if done.returncode:
        raise RuntimeError(f"JupyterLite failed:\n{done.stdout}{done.stderr}")


def configure(site: Path, pyodide: str, wheels: list[str]) -> None:
    settings = json.loads((site / "jupyter-lite.json").read_bytes())
    options = settings["jupyter-config-data"]
    options["appName"] = "Estimating Reliability"
    options["exposeAppInBrowser"] = True  # as window.jupyterapp, for lite.js
    options["settingsOverrides"] = {
        "@jupyterlab/docmanager-extension:plugin": {
            "defaultViewers": {"markdown": "Markdown Preview"}
        },
        # A spreadsheet that opened on arrival would hide the notebook that is to read it.
        "@jupyterlab/filebrowser-extension:browser": {"autoOpenUploads": False},
    }
    # Pyodide looks for a wheel from the kernel's script, in extensions/KERNEL/static.
    preloaded = lite_python.packages() + [f"../../../../{wheel}" for wheel in wheels]
    options.setdefault("litePluginSettings", {}).setdefault(
        f"{KERNEL}:kernel", {}
    ).update(
        pyodideUrl=f"{pyodide}pyodide.mjs",
        disablePyPIFallback=True,
        loadPyodideOptions={"packages": preloaded},
    )
    write_json(site / "jupyter-lite.json", settings)

    shutil.copytree(Path(__file__).with_name("lite_static"), site, dirs_exist_ok=True)
    page = site / "lab/index.html"
    start, end = page.read_text(encoding="utf-8").split("</head>")
    page.write_text(f"{start}{HEAD}</head>{end}", encoding="utf-8")


def write_json(path: Path, content: Any) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(json.dumps(content, ensure_ascii=False), encoding="utf-8")


def build(target: Path, read: Callable[[Path], Any], pyodide: str = "") -> None:
    """Build afresh, and replace `target` only if all went well."""
    with tempfile.TemporaryDirectory() as scratch:
        source, site, local = (
            Path(scratch, n) for n in ("source", "site", "pyodide")
        )
        if pyodide:
            try:
                lite_python.copy_pyodide(Path(pyodide).expanduser(), local)
            except ValueError as error:
                raise ValueError(f"BOOK_PYODIDE is {pyodide!r}. {error}") from None
        found = notebooks(read)
        for path, notebook in found.items():
            write_json(source / "files" / path, notebook)  # nbformat drops "trusted"
        (source / "files/contents.md").write_text(contents(found), encoding="utf-8")
        run_jupyterlite(source, site)
        if pyodide:
            local.rename(site / "pyodide")
        configure(
            site, "./pyodide/" if pyodide else lite_python.PUBLIC, add_wheels(site)
        )
        if target.exists():
            shutil.rmtree(target)
        shutil.copytree(site, target)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--stored",
        action="store_true",
        help="take the outputs that the notebooks store, and run nothing",
    )
    read = stored if parser.parse_args().stored else fresh
    target, pyodide = ROOT / "_build/html/lite", os.environ.get("BOOK_PYODIDE", "")
    try:
        build(target, read, pyodide)
    except (ValueError, RuntimeError) as error:
        sys.exit(str(error))
    print(
        f"The browser edition is in {target}, with Pyodide from {pyodide or 'the web'}."
    )


if __name__ == "__main__":
    main()
