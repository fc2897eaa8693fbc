"""What grading one notebook found, and how it is put to the student."""

from dataclasses import dataclass, field


class Ungradable(Exception):
    """Why one submission has no mark."""


@dataclass
class Result:
    refusal: str = ""  # why there are no marks
    student_id: str = ""
    marks: dict[str, float] = field(default_factory=dict)
    remarks: dict[str, str] = field(
        default_factory=dict
    )  # on a question, for the student
    notices: list[str] = field(
        default_factory=list
    )  # on the notebook, for both parties
    doubts: list[str] = field(default_factory=list)  # what the lecturer must look at
    facts: dict[str, str] = field(
        default_factory=dict
    )  # for marking the written part
    written: str = ""
    pictures: dict[str, str] = field(
        default_factory=dict
    )  # file name: content, in base 64

    @property
    def feedback(self) -> str:
        """The checks' hints, and none of their code."""
        if self.refusal:
            return f"Not graded: {self.refusal}."
        lines = [f"{question}: {remark}" for question, remark in self.remarks.items()]
        return "\n".join(
            [*(lines or ["All the automatic checks passed."]), *self.notices]
        )
