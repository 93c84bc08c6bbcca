"""What a translation to or from AVL has to tell its user."""

import dataclasses
import textwrap

from propjax.files.text import one_line


@dataclasses.dataclass
class Notes:
    """`warnings` are of what changes the airplane's stability or trim; `remarks` are the rest."""

    warnings: list[str] = dataclasses.field(default_factory=list)
    remarks: list[str] = dataclasses.field(default_factory=list)

    def warn(self, sentence: str) -> None:
        if sentence not in self.warnings:
            self.warnings.append(sentence)

    def remark(self, sentence: str) -> None:
        if sentence not in self.remarks:
            self.remarks.append(sentence)

    def comments(self) -> list[str]:
        """As lines for the head of a file."""
        sentences = [f"WARNING: {sentence}" for sentence in self.warnings] + self.remarks
        return [
            textwrap.fill(one_line(s), 108, initial_indent="# - ", subsequent_indent="#   ")
            for s in sentences
        ]
