"""A marking scheme: all that grading needs from a master, as plain data."""

import json
from dataclasses import asdict, dataclass, field


@dataclass(frozen=True)
class Check:
    """The source of one function, whose parameters name the student's variables."""

    question: str
    source: str
    points: float
    hidden: bool


@dataclass(frozen=True)
class Scheme:
    names: list[
        str
    ]  # the master's file name and, if it differs, the name in its settings
    key: str  # code that the hidden checks share
    checks: list[Check]
    written: dict[str, float]  # the points of each question that is marked by hand
    follows: dict[str, list[str]]  # the earlier questions that each one uses
    all_or_nothing: list[str]
    handout: list[str] = field(default_factory=list)  # the text of each blank cell
    others: list[str] = field(default_factory=list)  # the course's other assignments

    @property
    def points(self) -> dict[str, float]:
        """What each automatically marked question is worth."""
        points: dict[str, float] = {}
        for check in self.checks:
            points[check.question] = points.get(check.question, 0) + check.points
        return points

    def dumps(self) -> str:
        return json.dumps(asdict(self), indent=1)

    @classmethod
    def loads(cls, text: str) -> "Scheme":
        fields = json.loads(text)
        return cls(
            **fields | {"checks": [Check(**check) for check in fields["checks"]]}
        )
