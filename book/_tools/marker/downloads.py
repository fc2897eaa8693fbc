"""From a folder or a zip, such as Moodle's or Canvas's download, one submission a student."""

import hashlib
import io
import re
import zipfile
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass, replace
from itertools import accumulate
from pathlib import Path, PurePosixPath

from .archives import (
    MOST_BYTES,
    TOO_LARGE,
    Entry,
    Refused,
    corrupt,
    entries_of_folder,
    entries_of_zip,
    escapes,
    is_stray,
)
from .names import Label, label_of

MOST_CLASS_BYTES = 1_000_000_000


@dataclass(frozen=True)
class Submission:
    file: str  # the posix path inside the folder or archive
    content: bytes = (
        b""  # the notebook, taken out of the student's own zip if need be
    )
    refusal: str = ""  # why there is no content
    service: str = ""  # "moodle", "canvas" or ""
    name: str = ""  # the student's name as the service gives it
    participant: str = ""  # the service's number for the student
    late: bool = False  # only Canvas's download says
    notes: tuple[str, ...] = ()  # plain facts
    doubts: tuple[str, ...] = ()  # what the lecturer must check
    upload: str = (
        ""  # Canvas's number for the file, without which it takes no feedback back
    )


@dataclass(frozen=True, order=True)
class _Attempt:
    """One of a student's notebooks. The later sorts last; no file's date is trusted."""

    upload: int
    copy: int  # the 1 of "lomax (1).ipynb" or "lomax-1.ipynb"
    stem: str
    shown: str
    digest: bytes


def submissions_in(path: Path, ours: Iterable[Path] = ()) -> list[Submission]:
    """One for each student of a service's download, and one for each other file.

    `ours` are the lecturer's own files and folders, which are passed over if they lie within.
    """
    with ExitStack() as stack:
        students: dict[tuple[str, str], list[tuple[Entry, Label]]] = defaultdict(list)
        loose = []
        for entry in sorted(
            _entries(path, stack, ours), key=lambda entry: entry.path
        ):
            if escapes(entry.path):
                loose.append(entry)
            elif label := label_of(entry.path):
                students[label.service, label.participant or label.name].append(
                    (entry, label)
                )
            elif not is_stray(entry.path):
                loose.append(entry)
        found: list[Submission] = []
        for (service, _), files in students.items():
            if service == "canvas" and _several_people([entry for entry, _ in files]):
                loose += [entry for entry, _ in files]
            else:
                _keep(found, _of_student(files))
        for entry in loose:
            _keep(found, _of_file(entry))
    if not found:
        raise ValueError(f"{path} holds no submissions")
    return list(_distinct(sorted(found, key=lambda one: one.file.split("/"))))


def _several_people(entries: list[Entry]) -> bool:
    """Names such as stat_301_4410231_lomax.ipynb look like one student's attempts in Canvas."""
    notebooks = [
        entry for entry in entries if _kind(entry.path) in (".ipynb", ".zip")
    ]
    if len(notebooks) < 2:
        return False
    contents = [_of_file(entry).content for entry in notebooks]
    ids = {
        typed.lower()
        for content in contents
        for typed in re.findall(rb"""STUDENT_ID = [\\"']*([\w-]+)""", content)[:1]
    }
    folders = {PurePosixPath(entry.path).parent for entry in notebooks}
    return len(ids) > 1 or (len(folders) > 1 and not ids and len(set(contents)) > 1)


def _entries(path: Path, stack: ExitStack, ours: Iterable[Path]) -> list[Entry]:
    skipped = {each.resolve() for each in ours}
    try:
        if path.is_dir():
            return [
                one
                for entry in entries_of_folder(path)
                if skipped.isdisjoint((path.resolve() / entry.path / "_").parents)
                for one in _opened(entry, stack)
            ]
        if path.is_file():
            return list(entries_of_zip(stack.enter_context(zipfile.ZipFile(path))))
    except OSError as error:
        raise ValueError(f"{path} cannot be read ({error})") from None
    except (zipfile.BadZipFile, NotImplementedError, ValueError) as error:
        raise ValueError(
            f"{path} is not a folder or a sound zip file ({error})"
        ) from None
    raise ValueError(f"{path} is not a folder or a zip file: there is no such file")


def _opened(entry: Entry, stack: ExitStack) -> list[Entry]:
    """The members of a service's download; any other file as it is."""
    if (
        entry.refusal
        or _kind(entry.path) != ".zip"
        or is_stray(entry.path)
        or label_of(entry.path)
    ):
        return [entry]
    with ExitStack() as trial:
        try:
            members = list(
                entries_of_zip(zipfile.ZipFile(trial.enter_context(entry.open())))
            )
        except Exception:  # its own row will say what is wrong
            return [entry]
        if not any(label_of(one.path) and not escapes(one.path) for one in members):
            return [entry]
        stack.push(trial.pop_all())
    return members


def _keep(found: list[Submission], new: Submission) -> None:
    """Add one, and let the largest go if the class no longer fits in memory."""
    found.append(new)
    if sum(len(one.content) for one in found) > MOST_CLASS_BYTES:
        largest = max(range(len(found)), key=lambda index: len(found[index].content))
        refusal = (
            f"among the largest of notebooks that together pass {MOST_CLASS_BYTES:,} bytes:"
            " grade it apart from the class"
        )
        found[largest] = replace(found[largest], content=b"", refusal=refusal)


def _distinct(found: list[Submission]) -> Iterator[Submission]:
    """A zip can hold one path twice, but a gradebook's rows must differ."""
    seen: Counter[str] = Counter()
    for one in found:
        seen[one.file] += 1
        yield (
            one
            if seen[one.file] == 1
            else replace(one, file=f"{one.file} [{seen[one.file]}]")
        )


def _kind(path: str) -> str:
    return PurePosixPath(path).suffix.lower()


def _unpacked(entry: Entry) -> list[Entry]:
    """The files in a student's own zip. One unsafe member refuses it all."""
    content = entry.read()
    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
    except Exception as error:  # a damaged zip can break its reader in many ways
        raise corrupt(error) from None
    members = [
        one
        for one in entries_of_zip(archive)
        if escapes(one.path) or not is_stray(one.path)
    ]
    for one in members:
        if one.refusal:
            raise Refused(
                f"the zip file holds {one.path[:100]!r}, which is {one.refusal}"
            )
    # zipfile gives no more of a member than its declared size, and fails one that lied.
    if sum(member.file_size for member in archive.infolist()) > MOST_BYTES:
        raise Refused(TOO_LARGE)
    return members


def _notebook(entry: Entry) -> bytes:
    if content := entry.read():
        return content
    raise Refused("corrupt file (it is empty)")


def _of_file(entry: Entry) -> Submission:
    try:
        if _kind(entry.path) == ".ipynb":
            return Submission(entry.path, _notebook(entry))
        if _kind(entry.path) != ".zip":
            raise Refused(entry.refusal or "not a notebook or a zip file")
        notebooks = [one for one in _unpacked(entry) if _kind(one.path) == ".ipynb"]
        if len(notebooks) != 1:
            raise Refused(f"the zip file holds {len(notebooks)} notebooks")
        return Submission(entry.path, _notebook(notebooks[0]))
    except Refused as reason:
        return Submission(entry.path, refusal=str(reason))


def _of_student(files: list[tuple[Entry, Label]]) -> Submission:
    handed = [
        (e, label)
        for e, label in files
        if not is_stray(e.path) and not is_stray(label.own)
    ]
    attempts: list[_Attempt] = []
    others: list[str] = []
    refusals: list[tuple[str, str]] = []
    source, content = (handed or files)[0], b""
    for entry, label in handed:
        try:
            zipped = _kind(entry.path) == ".zip"
            members = _unpacked(entry) if zipped else [entry]
        except Refused as reason:
            refusals.append((label.own, str(reason)))
            source = source if content else (entry, label)
            continue
        for member in members:
            shown = f"{label.own}/{member.path}" if zipped else label.own
            if _kind(member.path) != ".ipynb":
                others.append(shown)
                continue
            try:
                notebook = _notebook(member)
            except Refused as reason:
                refusals.append((shown, str(reason)))
                source = source if content else (entry, label)
                continue
            attempts.append(_attempt(shown, label, notebook))
            if attempts[-1] == max(attempts):
                source, content = (entry, label), notebook

    entry, label = source
    notes, doubts = _passed_over(attempts)
    refusal = ""
    if not content:
        refusal = refusals.pop()[1] if refusals else "no notebook was handed in"
    doubts += [f"{shown!r} was not read: {reason}" for shown, reason in refusals]
    if others:
        notes.append(f"also handed in: {_listed(others)}")
    if len(names := {label.name for _, label in files}) > 1:
        doubts.append(
            f"the number {label.participant} comes with the names {_listed(names)}"
        )
    if label.doubt:
        doubts.append(label.doubt)
    return Submission(
        file=entry.path if handed else _students_folder(entry.path),
        content=content,
        refusal=refusal,
        service=label.service,
        name=label.name,
        participant=label.participant,
        late=label.late,
        notes=tuple(notes),
        doubts=tuple(doubts),
        upload=label.upload,
    )


def _students_folder(path: str) -> str:
    return next(filter(label_of, accumulate(path.split("/"), "{}/{}".format)))


def _attempt(shown: str, label: Label, notebook: bytes) -> _Attempt:
    stem = PurePosixPath(shown).stem.casefold()
    copy = re.search(r"(?: ?\([0-9]{1,3}\)|-[0-9]{1,3})+$", stem)
    return _Attempt(
        upload=int(label.upload or 0),
        copy=int(re.findall("[0-9]+", copy[0])[-1]) if copy else 0,
        stem=stem[: copy.start()] if copy else stem,
        shown=shown,
        digest=hashlib.sha256(notebook).digest(),
    )


def _passed_over(attempts: list[_Attempt]) -> tuple[list[str], list[str]]:
    """The notes and the doubts about a student's notebooks other than the one taken."""
    if not attempts:
        return [], []
    taken = max(attempts)
    rest = [one for one in attempts if one.digest != taken.digest]
    earlier = [
        one
        for one in rest
        if one.stem == taken.stem
        and (one.upload, one.copy) < (taken.upload, taken.copy)
    ]
    rivals = [one for one in rest if one not in earlier]
    notes: list[str] = []
    doubts: list[str] = []
    if earlier:
        # Canvas's numbers prove the order. A copy's number does not show which was edited last.
        (notes if taken.upload else doubts).append(
            f"took {taken.shown!r}, later than {_listed(one.shown for one in earlier)}"
        )
    if rivals:
        doubts.append(
            f"took {taken.shown!r}, but a different notebook may be the one meant:"
            f" {_listed(one.shown for one in rivals)}"
        )
    return notes, doubts


def _listed(names: Iterable[str]) -> str:
    unique = sorted(set(names))
    more = f" and {len(unique) - 10} more" if len(unique) > 10 else ""
    return ", ".join(repr(name[:200]) for name in unique[:10]) + more
