"""What can be read from a submitted notebook without running it. No metadata is needed."""

import ast
import json
import re
from dataclasses import dataclass, field
from typing import Any

from .result import Result, Ungradable
from .scheme import Scheme

BEGIN, END = "<!-- BEGIN QUESTION -->", "<!-- END QUESTION -->"
PROMPT = "_Type your answer here, replacing this text._"
CHECKS = r"""Checks\(\s*globals\(\),\s*["'](.+?)["']"""
IMAGES = {
    "image/png": "png",
    "image/jpeg": "jpg",
    "image/gif": "gif",
    "image/webp": "webp",
}


@dataclass(frozen=True)
class Cell:
    code: bool
    text: str
    attachments: list[dict[str, Any]] = field(default_factory=list)


def cells_of(content: bytes, scheme: Scheme) -> list[Cell]:
    """The notebook's cells, if it is a notebook and was made for this assignment."""
    try:
        notebook = json.loads(content)
        cells = [
            Cell(
                cell["cell_type"] == "code",
                "".join(cell.get("source") or "").replace("\r\n", "\n"),
                [dict(file) for file in (cell.get("attachments") or {}).values()],
            )
            for cell in notebook["cells"]
        ]
        stored = ((notebook.get("metadata") or {}).get("otter") or {}).get(
            "assignment_name"
        )
    except (ValueError, RecursionError) as error:
        raise Ungradable(f"corrupt file ({str(error)[:100]})") from None
    except (KeyError, TypeError, AttributeError):
        raise Ungradable(
            "corrupt file (it does not have a notebook's cells)"
        ) from None
    code = _code(cells)
    # The first edition named its own file, which a student may have changed to anything.
    files = re.findall(r"""otter\.Notebook\(\s*["'](\w+)""", code)
    claims = re.findall(CHECKS, code) or [
        *filter(scheme.others.__contains__, files),
        stored,
    ]
    if claims[0] and claims[0] not in scheme.names:
        raise Ungradable(
            f"this is the assignment {claims[0]!r:.60}, not {scheme.names[0]!r}"
        )
    return cells


def _code(cells: list[Cell]) -> str:
    return "\n".join(cell.text for cell in cells if cell.code)


def is_first_edition(cells: list[Cell]) -> bool:
    """Later notebooks hold their own checks."""
    return not re.search(CHECKS, _code(cells))


def typed_id(cells: list[Cell]) -> str:
    """The ID as it was typed, for a notebook that cannot be run."""
    ids = re.findall(
        r"""(?m)^STUDENT_ID\s*=\s*(?:["'](.*?)["']|(\d+))""", _code(cells)
    )
    return "".join(ids[-1]).strip() if ids else ""


def note_the_writing(cells: list[Cell], scheme: Scheme, result: Result) -> None:
    """Gather the written answers, from their own cells and from wherever else they were typed."""
    if not scheme.written:
        return
    questions = [text for text in scheme.handout if BEGIN in text]
    given = {_plain(line) for text in scheme.handout for line in text.splitlines()}
    whole = {_plain(text) for text in scheme.handout}
    answers: list[list[str]] = [[] for _ in questions]
    elsewhere: list[
        str
    ] = []  # among the other questions, where it may be only their working
    strays: list[str] = []
    current, inside = -1, False
    for cell in cells:
        opens = [
            n for n, text in enumerate(questions) if _title(text) == _title(cell.text)
        ]
        copied = inside and opens == [current]  # an answer that repeats its heading
        if not cell.code and (BEGIN in cell.text or (opens and not copied)):
            current = opens[0] if opens else min(current + 1, len(questions) - 1)
            inside = True
            # What follows the rubric in the question's own cell. Its wording has had editions.
            after = re.split(
                r"(?m)^\| a point for.*(?:\n\|.*)*", cell.text, maxsplit=1
            )[-1]
            strays += _new_lines(after, given)
        elif END in cell.text:
            inside = False
            strays += _new_lines(cell.text, given)
        elif _plain(cell.text) in whole:
            continue
        elif cell.code and not _is_prose(cell.text):
            elsewhere += [cell.text] * inside
        elif inside and questions:
            answers[current] += filter(None, [cell.text.replace(PROMPT, "").strip()])
        elif current == len(questions) - 1:
            strays += _new_lines(cell.text, given)
        elif cell.code or not re.match(
            r"#+ (\d+\. .* points?\)|Assignment \d)", cell.text
        ):
            elsewhere += _new_lines(cell.text, given)
    if not all(answers):
        strays, elsewhere = elsewhere + strays, []
    titled = len(questions) > 1
    parts = [
        "\n".join([f"[{_title(question)}]"] * titled + answer)
        for question, answer in zip(questions, answers, strict=True)
        if answer
    ]
    if strays:
        parts.append("\n".join(["[Typed outside the cell for the answer]", *strays]))
        result.doubts.append("text typed outside the cell for the answer")
        result.notices.append(
            "Some text is outside the cell for the written answer. It is passed to your lecturer."
        )
    elif not all(answers):
        result.doubts.append("a written answer is missing")
        result.notices.append("A written answer was not found in the notebook.")
    if elsewhere:
        parts.append("\n".join(["[Elsewhere in the notebook]", *elsewhere]))
    result.written = "\n\n".join(parts)
    for cell in cells:
        for file in cell.attachments:
            for kind in IMAGES.keys() & file.keys():
                name = f"pasted-{len(result.pictures) + 1}.{IMAGES[kind]}"
                result.pictures[name] = "".join(map(str, file[kind]))


def _plain(text: str) -> str:
    return " ".join(text.replace(BEGIN, "").replace(END, "").split())


def _title(text: str) -> str:
    lines = text.replace(BEGIN, "").replace(END, "").strip().splitlines()
    return lines[0].lstrip("# ").strip() if lines else ""


def _new_lines(text: str, given: set[str]) -> list[str]:
    lines = text.replace(BEGIN, "").replace(END, "").replace(PROMPT, "").splitlines()
    return [line for line in lines if line.strip() and _plain(line) not in given]


def _is_prose(code: str) -> bool:
    """A code cell that holds only comments and text, printed or not, or is not Python at all."""
    try:
        body = ast.parse(re.sub(r"(?m)^(\s*)[%!].*", r"\1pass", code)).body
    except (SyntaxError, ValueError):
        return not code.lstrip().startswith("%%") and len(code.split()) > 5
    return all(isinstance(node, ast.Expr) and _is_text(node.value) for node in body)


def _is_text(node: ast.expr) -> bool:
    if isinstance(node, ast.Call):
        shown = ast.unparse(node.func) in ("print", "display", "Markdown")
        return shown and any(map(_is_text, node.args))
    return isinstance(node, ast.JoinedStr) or (
        isinstance(node, ast.Constant) and isinstance(node.value, str)
    )


def has_title(cells: list[Cell], scheme: Scheme) -> bool:
    """Whether the assignment's own title is there, if it has one."""
    titles = {
        _title(text) for text in scheme.handout if text.startswith("# Assignment")
    }
    return titles <= {_title(cell.text) for cell in cells}
