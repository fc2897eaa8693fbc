"""A reader of the browser edition in real Chromium, for its tests and its benchmark."""

import contextlib
import difflib
import http.server
import os
import re
import shutil
import threading
from pathlib import Path

import nbformat
from playwright.sync_api import expect, sync_playwright

ROOT = Path(__file__).resolve().parents[2]
SITE = ROOT / "_build/html"
PREFIX = "/owner/book/"  # as on GitHub Pages, the site is not at the server's root
PATIENCE = 600_000  # milliseconds
PANEL = "jupyterapp.shell.currentWidget"


def chromium():
    names = (os.environ.get("CHROMIUM", "chromium"), "chromium-browser", "google-chrome")
    return next(filter(None, map(shutil.which, names)), None)


@contextlib.contextmanager
def serve(site, received):
    """Serve a folder under PREFIX, and add every request, with its headers, to `received`."""

    class Handler(http.server.SimpleHTTPRequestHandler):
        def translate_path(self, path):
            self.directory = str(site if path.startswith(PREFIX) else site / "absent")
            return super().translate_path(path.removeprefix(PREFIX[:-1]))

        def log_request(self, code="-", size="-"):
            received.append((self.command, self.path, int(code), str(self.headers)))

        def log_message(self, *arguments):
            pass

    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}{PREFIX}"
        finally:
            server.shutdown()


@contextlib.contextmanager
def reading(site=SITE, **options):
    """A reader on a first visit, whose browser can reach nothing but the site."""
    received = []
    with serve(site, received) as address, sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=chromium(),
            args=["--no-proxy-server", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"],
        )
        context = browser.new_context(**{"viewport": {"width": 1280, "height": 900}} | options)
        yield Reader(context, address, received)
        browser.close()


class Reader:
    def __init__(self, context, address, received):
        self.address, self.received, self.outside = address, received, []
        context.set_default_timeout(120_000)
        context.route(re.compile(r"^https?://(?!127\.0\.0\.1:)"), self.block)
        self.page = context.new_page()

    def block(self, route):
        self.outside.append(route.request.url)
        route.abort()

    def open(self, path):
        self.page.goto(f"{self.address}lite/lab/index.html?path={path}")
        self.wait_for(path)

    def wait_for(self, path):
        self.page.wait_for_function(
            f"path => window.jupyterapp && {PANEL}?.context?.path == path && {PANEL}.isRevealed",
            arg=path,
            polling=200,
        )

    def wait_for_python(self):
        self.page.wait_for_function(
            f"{PANEL}.sessionContext.session?.kernel?.status == 'idle'",
            polling=200,
            timeout=PATIENCE,
        )

    def command(self, name, **arguments):
        """Give one of JupyterLab's commands, as its menus do, and wait for the end of it."""
        self.page.evaluate(
            """async ([name, args, patience]) => { await Promise.race([
                jupyterapp.commands.execute(name, args),
                new Promise((_, fail) => setTimeout(fail, patience, `${name} did not end`)),
            ]); }""",
            [name, arguments, 3 * PATIENCE],
        )

    def cells(self):
        return self.page.evaluate(f"{PANEL}.model.toJSON().cells")

    def write(self, index, source):
        self.page.evaluate(
            f"([i, text]) => {PANEL}.model.cells.get(i).sharedModel.setSource(text)",
            [index, source],
        )

    def run_all(self):
        """The stored outputs are cleared first, so that none can pass for a new one."""
        self.command("notebook:clear-all-cell-outputs")
        self.wait_for_python()
        self.command("notebook:run-all-cells")

    def python(self, code):
        """What some code prints in the open notebook's kernel, or its error."""
        return self.page.evaluate(
            f"""async code => {{
                let text = "";
                const run = {PANEL}.sessionContext.session.kernel.requestExecute({{code}});
                run.onIOPub = ({{content}}) => text += content.text ?? content.evalue ?? "";
                await run.done;
                return text;
            }}""",
            code,
        )

    def upload(self, file):
        with self.page.expect_file_chooser() as chooser:
            self.page.get_by_title("Upload Files").click()
        chooser.value.set_files(file)
        expect(self.page.locator(".jp-DirListing")).to_contain_text(file.name, timeout=60_000)

    def download(self, folder):
        """Save the open notebook, download it from the File menu, and read it."""
        self.command("docmanager:save")
        self.page.get_by_role("menuitem", name="File", exact=True).click()
        with self.page.expect_download() as download:
            self.page.locator(".lm-Menu").get_by_text("Download", exact=True).click()
        file = folder / download.value.suggested_filename
        download.value.save_as(file)
        return nbformat.read(file, 4)


def results(notebook):
    """What each code cell shows, as nbval compares it: all but pictures and progress bars."""
    found = []
    for cell in (cell for cell in notebook.cells if cell.cell_type == "code"):
        shown = []
        for output in cell.outputs:
            if output.output_type == "error":
                shown.append(["error", f"{output.ename}: {output.evalue}"])
            elif output.output_type != "stream":
                shown += [[kind, comparable(kind, x)] for kind, x in sorted(output.data.items())]
            elif output.name == "stderr" and not PROGRESS.sub("", output.text).strip():
                continue
            elif shown and shown[-1][0] == output.name:
                shown[-1][1] += output.text
            else:
                shown.append([output.name, output.text])
        found.append(shown)
    return found


PROGRESS = re.compile(r"\d+%\|[^|]*\| \d+/\d+ \[[^\]]*\]")


def comparable(kind, content):
    if kind.startswith("image/"):
        return "IMAGE"
    return re.sub(r"data:image/png;base64,[A-Za-z0-9+/=]+", "IMAGE", str(content))


def differences(ran, stored):
    """An account of each code cell whose results are not the stored ones, or that did not run."""
    code = [cell for cell in ran.cells if cell.cell_type == "code"]
    found = []
    for cell, *both in zip(code, results(stored), results(ran), strict=True):
        title = cell.source.partition("\n")[0]
        if not cell.execution_count:
            found.append(f"{title}\nThis cell did not run.")
        elif both[0] != both[1]:
            lines = (str(shown).replace("<tr>", "\n<tr>").split("\n") for shown in both)
            changes = difflib.unified_diff(*lines, "stored", "browser", n=0, lineterm="")
            found.append("\n".join([title, *changes]))
    return found
