"""The answer key: one file for each chapter, in the folder `figures`."""

import csv
from decimal import Decimal
from functools import cache
from importlib.resources import files
from typing import NamedTuple


class Figure(NamedTuple):
    """One answer. `printed` is the source's figure and `computed` is ours; either may be empty.

    The statuses are model-labelled: match, method (right under the source's own scheme),
    erratum, near, differs, unchecked, random (from the source's own draws) and open (not printed).
    """

    printed: str
    status: str
    computed: str

    @property
    def last_digit(self) -> float:
        return 10.0 ** int(Decimal(self.printed or self.computed or "1").as_tuple().exponent)


@cache
def key() -> dict[str, dict[str, Figure]]:
    """The figures of every problem that has any, by problem and by part."""
    problems: dict[str, dict[str, Figure]] = {}
    for path in sorted((files("lcsym.teaching") / "figures").iterdir(), key=str):
        lines = path.read_text(encoding="utf-8").splitlines() if path.name.endswith(".tsv") else []
        for row in csv.DictReader(lines, delimiter="\t", restval=""):
            figure = Figure(row["printed"], row["status"], row["computed"])
            problems.setdefault(row["id"], {})[row["part"]] = figure
    return problems
