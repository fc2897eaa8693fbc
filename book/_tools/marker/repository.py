"""The address of the book's repository, for the site's buttons and the students' notebooks."""

import os
import re


def address() -> str:
    """BOOK_REPOSITORY, without its ending; or nothing, if it is not set."""
    given = (
        os.environ.get("BOOK_REPOSITORY", "").strip().rstrip("/").removesuffix(".git")
    )
    if given and not re.fullmatch(
        r"https://(github|gitlab)\.com(/[\w.-]+){2,}", given
    ):
        raise ValueError(
            f"BOOK_REPOSITORY is {given!r}: give an address such as "
            "https://github.com/OWNER/NAME (GitHub or GitLab), or leave it unset."
        )
    return given
