"""The notes and warnings that follow an answer's rows."""

import logging
from dataclasses import dataclass, field

from volhouse.warehouse.wording import listed

log = logging.getLogger(__name__)

MOST_LINES = 8  # of one kind of remark


@dataclass
class Remarks:
    """What is to be said once the rows are shown."""

    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def say(self) -> None:
        for sentence in dict.fromkeys(self.notes):
            log.info(sentence)
        for sentence in dict.fromkeys(self.warnings):
            log.warning(sentence)


def by_symbols(said: dict[str, list[str]]) -> list[str]:
    """A sentence for each remark, which names the symbols that it is about."""
    sentences = [f"{listed(names)}: {remark}." for remark, names in said.items()]
    if others := [name for names in list(said.values())[MOST_LINES:] for name in names]:
        sentences[MOST_LINES:] = [f"There is more to say of {listed(others)}. Ask for them by name to see it."]
    return sentences
