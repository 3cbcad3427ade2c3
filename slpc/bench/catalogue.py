"""The paper's tables and their rows.

rows.csv holds the figures that Karimi and Tunçel published (arXiv:2602.23260). The homotopy and SDP times are those
that they read off Figure 5 of Klingler and Netzer (2025).
"""

import csv
from collections.abc import Collection
from dataclasses import dataclass
from importlib import resources
from typing import NamedTuple


class Table(NamedTuple):
    title: str
    sizes: str
    """What the words that name a row stand for."""


TABLES = {
    "1": Table("Table 1: entropy over an elementary symmetric cone", "n k"),
    "2": Table("Table 2: projection onto an elementary symmetric cone", "n k"),
    "3": Table("Table 3: projection onto a Vámos-like cone", "m"),
    "4": Table("Table 4: projection onto a composite cone", "n k variables"),
    "5": Table("Table 5: quantum relative entropy", "order n k γ"),
    "6": Table("Table 6: two cones, bounded or not", "n k₁ k₂ sign"),
    "7": Table("Table 7: mixed constraints", "problem"),
    "figure": Table("Figure: a linear objective over a slice", "n degree"),
    "binding": Table("Binding: Tables 1, 4 and 5 with a cone that binds", "family sizes"),
}
FIGURE_DEGREES = {"high": "k = n − 1", "half": "k = ⌊(n + 1)/2⌋"}


@dataclass(frozen=True, eq=False)
class Row:
    table: str
    sizes: tuple[str, ...]
    dds_iterations: float | None
    dds_seconds: float | None
    rival_seconds: dict[str, str]
    """Other methods' published times, or words such as "fails"."""

    @property
    def name(self) -> str:
        return " ".join(self.sizes)

    @property
    def expected_status(self) -> str:
        return {("5", "1.0"): "infeasible", ("6", "-1"): "unbounded"}.get((self.table, self.sizes[-1]), "optimal")


def rows(tables: Collection[str], *, full: bool) -> list[Row]:
    """Return every row of `tables`, or the few that make up the short form."""
    lines = resources.files(__package__).joinpath("rows.csv").read_text("utf-8").splitlines()
    return [_row(line) for line in csv.DictReader(lines) if line["table"] in tables and (full or line["short"] == "1")]


def _row(line: dict[str, str]) -> Row:
    iterations, seconds = (float(line[key]) if line[key] else None for key in ("dds_iterations", "dds_seconds"))
    rivals = dict(entry.split("=") for entry in line["rival_seconds"].split(";") if entry)
    return Row(line["table"], tuple(line["sizes"].split()), iterations, seconds, rivals)
