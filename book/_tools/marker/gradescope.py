"""The autograder for Gradescope: the same grader as `make grade`, in a zip file."""

import json
import re
import sys
import zipfile
from importlib.metadata import requires, version
from pathlib import Path
from typing import Any

from . import one
from .downloads import submissions_in
from .result import Result
from .scheme import Scheme

SECONDS = 300  # inside Gradescope's own limit, which is ten minutes unless the lecturer changes it

SETUP = """\
#!/usr/bin/env bash
# Gradescope runs this once. Its own Python may be too old, so uv fetches the lecturer's version.
set -euo pipefail
apt-get update -qq
apt-get install -y -qq python3-venv
python3 -m venv /autograder/uv
/autograder/uv/bin/pip install uv
/autograder/uv/bin/uv venv --python {python} /autograder/python
/autograder/uv/bin/uv pip install --python /autograder/python -r /autograder/source/requirements.txt
"""

RUN = """\
#!/usr/bin/env bash
set -euo pipefail
root=$(cd "$(dirname "$0")" && pwd)
[ -d "$root/source" ] || root=$(dirname "$root")  # this file stands both in source/ and above it
export PATH="$root/python/bin:$PATH" PYTHONPATH="$root/source/files"
exec python3 -m marker.gradescope "$root"
"""


def write_autograder(scheme: Scheme, path: Path) -> None:
    """The zip carries its own copy of reliest, which Gradescope could not download."""
    import reliest

    ours = [
        r
        for r in requires("reliest") or []
        if not re.search("extra == .(?!teaching)", r)
    ]
    names = {re.split(r"[^\w-]", r)[0] for r in ours} | {"cloudpickle", "psutil"}
    texts = {
        "setup.sh": SETUP.format(python="{}.{}".format(*sys.version_info)),
        "run_autograder": RUN,
        "requirements.txt": "".join(
            f"{name}=={version(name)}\n" for name in sorted(names)
        ),
        "scheme.json": scheme.dumps(),
    }
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in texts.items():
            member = zipfile.ZipInfo(name)
            member.external_attr = (
                0o100755 if text.startswith("#!") else 0o100644
            ) << 16
            archive.writestr(member, text)
        for package in (Path(reliest.__file__).parent, Path(__file__).parent):
            for file in sorted(package.rglob("*")):
                if file.is_file() and "__pycache__" not in file.parts:
                    archive.write(
                        file, Path("files", file.relative_to(package.parent))
                    )


def results_of(result: Result, scheme: Scheme) -> dict[str, Any]:
    """Gradescope's results.json: a student hears of faults at once, and of marks later."""
    if result.refusal:
        again = "This 0 is no mark. Mend the file and submit it again, or tell your lecturer."
        return {
            "score": 0,
            "output": f"{result.feedback} {again}",
            "output_format": "text",
        }
    facts = [f"{label}: {value}" for label, value in result.facts.items()]
    tests: list[dict[str, Any]] = [
        {
            "name": "Your notebook",
            "score": 0,
            "status": "failed" if result.notices else "passed",
            "output": "\n".join(result.notices)
            or "It was read, and it ran to its end.",
            "visibility": "visible",
        },
        *(
            {
                "name": question,
                "score": result.marks[question],
                "max_score": most,
                "output": result.remarks.get(question, "Passed."),
                "visibility": "after_published",
            }
            for question, most in scheme.points.items()
        ),
        {
            "name": "For the lecturer" + ": please check" * bool(result.doubts),
            "score": 0,
            "status": "failed" if result.doubts else "passed",
            "output": "\n".join(
                [
                    *result.doubts,
                    f"student ID: {result.student_id}",
                    *facts,
                    "",
                    result.written,
                ]
            ),
            "visibility": "hidden",
        },
    ]
    return {
        "tests": tests,
        "test_output_format": "text",
        "stdout_visibility": "hidden",
    }


def main(root: Path) -> None:
    scheme = Scheme.loads((root / "source/scheme.json").read_text(encoding="utf-8"))
    try:
        notebooks = [
            each for each in submissions_in(root / "submission") if each.content
        ]
    except ValueError:
        notebooks = []
    if len(notebooks) == 1:
        result = one.grade(notebooks[0].content, scheme, SECONDS)
    else:
        result = Result(
            refusal=f"the submission holds {len(notebooks)} notebooks, and needs one"
        )
    (root / "results").mkdir(exist_ok=True)
    (root / "results/results.json").write_text(
        json.dumps(results_of(result, scheme), indent=1)
    )


if __name__ == "__main__":
    main(Path(sys.argv[1]))
