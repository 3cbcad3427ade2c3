"""Finds and reads the authors' files, which are known by their names, at any depth below one folder."""

from collections import defaultdict
from pathlib import Path

from slpc.bench.catalogue import Row
from slpc.bench.instances import Instance, Projection, projection_cone
from slpc.formats.problems import fields, mat, read_problem
from slpc_runtime import sets
from slpc_runtime.errors import InputError


class Library:
    def __init__(self, folder: Path) -> None:
        if not folder.is_dir():
            raise InputError(f"{folder} is not a folder")
        self.folder = folder
        self._paths: dict[str, list[Path]] = defaultdict(list)
        for path in sorted(folder.rglob("*.[mM][aA][tT]")):
            self._paths[path.stem.lower()].append(path)

    def find(self, row: Row) -> Path | None:
        """Return the row's file, if the folder has it."""
        paths = self._paths.get(file_stem(row).lower(), [])
        if row.table in ("4", "5") and row.sizes[:3] == ("20", "10", "5"):
            # Both tables have a data_20_10_5.mat.
            paths = [path for path in paths if _is_quantum(path) == (row.table == "5")]
        return paths[0] if paths else None


def file_stem(row: Row) -> str:
    """Return what the authors call the row's file, or an empty string if it needs none."""
    match row.table:
        case "1" | "4":
            return "_".join(["data", *row.sizes])
        case "2":
            return "_".join(["c", *row.sizes])
        case "3":
            return f"c_{2 * int(row.sizes[0])}"
        case "5":
            return "_".join(["data", *row.sizes[:3]]) + "_infea" * (row.expected_status == "infeasible")
    return row.name if row.table == "7" else ""


def read(row: Row, path: Path, samples: int) -> list[Instance]:
    """Return the file's problem, or projections of the first `samples` of its points."""
    if row.table not in ("2", "3"):
        return [read_problem(path)]
    cone = projection_cone(row)
    with fields.naming(str(path)):
        variables = mat.read_variables(mat.read_bytes(path), ["C"])
        cells = fields.cell_list(variables["C"], "C") if "C" in variables else []
        if not cells:
            raise InputError("expected a cell array C of points to project")
        points = [fields.vector(cell, f"C{{{i + 1}}}", cone.dimension) for i, cell in enumerate(cells[:samples])]
    return [Projection(cone, point) for point in points]


def _is_quantum(path: Path) -> bool:
    """Tell which table a file belongs to. A damaged one goes to Table 4, whose row then reports the damage."""
    try:
        constraints = read_problem(path).constraints
    except InputError:
        return False
    return any(isinstance(constraint.set, sets.QuantumRelativeEntropy) for constraint in constraints)
