"""A student's feedback, named so that the service gives it to that student alone.

The rules are those of mod/assign/feedback/file/importziplib.php in Moodle, and of
infer_comment_context_from_filename in Canvas's app/models/abstract_assignment.rb.
"""

import io
import json
import re
import zipfile

from .downloads import Submission


def feedback_file(submission: Submission, feedback: str) -> tuple[str, bytes] | None:
    """The name and content, or None if the service could not tell whose it is."""
    text = feedback.encode(errors="replace").decode()
    plain = text.encode("utf-8-sig")
    if submission.service == "moodle":
        if not re.fullmatch("[0-9]+", submission.participant):
            return None
        # Moodle takes what follows the first underscore as the number.
        name = re.sub(r"[\W_]+", " ", submission.name)[:50].strip() or "Participant"
        return (
            f"{name}_{submission.participant}_assignsubmission_file_feedback.txt",
            plain,
        )

    stem = f"{submission.participant}_{submission.upload}_feedback"
    if not re.fullmatch(r"([0-9]+|anon_[A-Za-z0-9]+)_[0-9]+_feedback", stem):
        return None
    # Canvas shows the file under the name of the student's own, so it must be of that kind.
    if submission.file.lower().endswith(".ipynb"):
        cell = {
            "cell_type": "raw",
            "metadata": {},
            "source": text.splitlines(keepends=True),
        }
        notebook = {
            "cells": [cell],
            "metadata": {},
            "nbformat": 4,
            "nbformat_minor": 4,
        }
        return f"{stem}.ipynb", json.dumps(
            notebook, ensure_ascii=False, indent=1
        ).encode()
    if submission.file.lower().endswith(".zip"):
        return f"{stem}.zip", zipped({"feedback.txt": plain})
    return None


def zipped(files: dict[str, bytes]) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()
