"""The line between a student's process and the judge's.

Numbers, formulas and tables cross it as copies. A student's functions and objects stay where they
are, and the judge calls them from its own side, where nothing that the student redefined exists.
"""

import importlib
import io
import pickle
from collections.abc import Callable
from multiprocessing.connection import Connection
from types import ModuleType
from typing import Any

import cloudpickle
import sympy


class Broken(BaseException):
    """The student's process has gone. No check may take this for a wrong answer."""


class _Packer(pickle.Pickler):
    def __init__(self, file: io.BytesIO, kept: list[Any]) -> None:
        super().__init__(file)
        self.kept = kept

    def persistent_id(self, value: Any) -> Any:
        if isinstance(value, ModuleType):
            return "module", value.__name__
        homes = (type(value).__module__, getattr(value, "__module__", None))
        if not any(home == "__main__" for home in homes if isinstance(home, str)):
            return None
        for plain in (tuple, list, dict, float):  # such as a named tuple of their own
            if isinstance(value, plain):
                return "copy", plain(value)  # type: ignore[arg-type]
        self.kept.append(value)
        return "kept", len(self.kept) - 1


def serve(line: Connection, names: dict[str, Any], report: Any) -> None:
    """In the student's process: send `report`, then answer the judge until it hangs up."""
    kept: list[Any] = [names]

    def pack(value: Any) -> tuple[str, Any]:
        if not callable(value) or isinstance(value, sympy.Basic):
            try:
                _Packer(file := io.BytesIO(), kept).dump(value)
                return "value", file.getvalue()
            except Exception:  # what cannot be copied is kept, like a function
                pass
        kept.append(value)
        return "kept", len(kept) - 1

    def given(target: Any, changes: dict[str, Any], arguments: Any) -> Any:
        before = {name: names.get(name) for name in changes}
        names.update(changes)
        try:
            return target(*arguments)
        finally:
            names.update(before)

    actions: dict[str, Callable[..., Any]] = {
        "call": lambda target, arguments, keywords: target(*arguments, **keywords),
        "each": lambda target, batches: list(map(target, *batches)),
        "given": given,
        "attribute": getattr,
        "item": lambda target, key: target[key],
        "items": list,
    }
    line.send(report)
    while True:
        try:
            action, number, *rest = line.recv()
        except EOFError:
            return
        try:
            reply = pack(actions[action](kept[number], *rest))
        except BaseException as error:  # even exit(), called inside their function
            reply = "error", (type(error).__name__, str(error)[:300])
        line.send(reply)


class Remote:
    """In the judge's process: something that stays in the student's. Number 0 is the notebook."""

    def __init__(self, line: Connection, number: int = 0) -> None:
        self._line, self._number = line, number

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return self._ask("call", arguments, keywords)

    def each(self, *batches: Any) -> Any:
        """The function's value for each row."""
        return self._ask("each", batches)

    def given(self, **changes: Any) -> Callable[..., Any]:
        """The function as it would be if some of the notebook's variables had these values."""
        return lambda *arguments: self._ask("given", changes, arguments)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        return self._ask("attribute", name)

    def __getitem__(self, key: Any) -> Any:
        return self._ask("item", key)

    def __iter__(self) -> Any:
        return iter(self._ask("items"))

    def __repr__(self) -> str:
        return "an object of the student's own"

    def _ask(self, action: str, *rest: Any) -> Any:
        try:
            self._line.send_bytes(cloudpickle.dumps((action, self._number, *rest)))
            kind, content = self._line.recv()
        except (EOFError, OSError):
            raise Broken from None
        if kind == "error":
            name, message = content
            raise type(
                name, (AttributeError if action == "attribute" else Exception,), {}
            )(message)
        if kind == "kept":
            return Remote(self._line, content)
        return _Unpacker(io.BytesIO(content), self._line).load()


class _Unpacker(pickle.Unpickler):
    def __init__(self, file: io.BytesIO, line: Connection) -> None:
        super().__init__(file)
        self.line = line

    def persistent_load(self, label: Any) -> Any:
        kind, content = label
        if kind == "module":
            return importlib.import_module(content)
        return Remote(self.line, content) if kind == "kept" else content
