"""Writes each sweep as a listing."""

from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np

from slpc.autodiff.circuit import Circuit
from slpc.autodiff.tangents import LinearMap
from slpc.backend.analysis import Analysis
from slpc.backend.counts import Count
from slpc.backend.listing import UNIT, ZERO, Body, Listing, Value, grouped, node_terms

_MOST_SCALAR_HESSIAN_TERMS = 1000
"""Below this, working out each entry on its own beats vectors of directions that are mostly zero."""
_CALLS_PER_PART = 300


class Unroller:
    """In the bodies, `v` is a direction and `out` the result. The array `point` is x, unless `names` has taken that."""

    def __init__(self, analysis: Analysis, names: Sequence[str | None] = ()) -> None:
        self._analysis, self._names, self.point = analysis, dict(enumerate(names)), "point" if "x" in names else "x"
        self._n_vars = analysis.program.n_vars

    def value(self) -> Body:
        circuit = self._analysis.schedule.circuit
        listing, values = self._evaluate(circuit)
        if "prune" not in self._analysis.passes:
            listing.keep(values)
        return self._body(listing, "value", values[circuit.outputs[0]])

    def gradient(self) -> Body:
        circuit = self._analysis.adjoint.circuit
        listing, values = self._evaluate(circuit)
        value, *partials = (values[output] for output in circuit.outputs)
        self._store(listing, partials)
        return self._body(listing, "gradient", value)

    def scalar_hessian(self) -> Body | None:
        """Return code for each nonzero entry, or None if that would be long."""
        n = self._n_vars
        if max(self._analysis.schedule.circuit.n_terms, n * n // 4) > _MOST_SCALAR_HESSIAN_TERMS:
            return None
        listing, values = self._evaluate(self._analysis.adjoint.circuit)
        budget = listing.n_terms + _MOST_SCALAR_HESSIAN_TERMS
        gradients: list[dict[int, Value]] = [{i: UNIT} for i in range(n)]
        half: dict[int, dict[int, Value]] = {}
        for entry, terms in self._rows(self._analysis.linear_map(whole=False), values):
            columns = sorted({j for _, _, source in terms for j in gradients[source]})
            row = {j: listing.sum((a, factor, gradients[i].get(j, ZERO)) for a, factor, i in terms) for j in columns}
            gradients.append(row)
            half[entry] = row
            if listing.n_terms > budget:
                return None
        entries = [ZERO] * (n * n)
        for i in range(n):
            for j in range(i + 1):
                pair = half[i].get(j, ZERO), half[j].get(i, ZERO)
                entries[i * n + j] = entries[j * n + i] = listing.sum((1.0, UNIT, value) for value in pair)
        self._store(listing, entries)
        return self._body(listing, "hessian")

    def block(self, *, whole: bool) -> Body:
        """Return code whose vector lines apply the Hessian, or its half, to the vectors at `v`."""
        listing, values = self._evaluate(self._analysis.adjoint.circuit)
        vectors = [listing.input(f"READ(v + {i} * LANES)", is_vector=True) for i in range(self._n_vars)]
        totals: dict[int, Value] = {}
        for entry, terms in self._rows(self._analysis.linear_map(whole=whole), values):
            vectors.append(listing.sum((a, factor, vectors[source]) for a, factor, source in terms))
            totals[entry] = vectors[-1]
        for i in range(self._n_vars):
            listing.store(f"AT(out + {i} * LANES)", totals[i], is_vector=True)
        return self._body(listing, "product" if whole else "hessian")

    def third_order(self) -> Body:
        """Take the gradient along x + t·v to second order."""
        circuit = self._analysis.adjoint.circuit
        listing, f0 = self._evaluate(circuit)
        f1 = [ZERO, *(listing.input(f"v[{i}]") for i in range(self._n_vars))]
        f2 = [ZERO] * circuit.first_node
        for terms in node_terms(circuit):
            f1.append(listing.sum((a, f[u], g[v]) for a, u, v in terms for f, g in ((f0, f1), (f1, f0))))
            f2.append(listing.sum((a, f[u], g[v]) for a, u, v in terms for f, g in ((f0, f2), (f1, f1), (f2, f0))))
        self._store(listing, [listing.sum([(2.0, UNIT, f2[output])]) for output in circuit.outputs[1:]])
        return self._body(listing, "third_order")

    def line(self, degree: int) -> Body:
        """Return one call for each term, on a series table's polynomials in t. The result is the output's place."""
        table = self._analysis.series(degree)
        terms = zip(table.coefficients.tolist(), table.terms.reshape(-1, 4).tolist(), strict=True)
        lines, start = [], 0
        for w, w_degree, end, _ in table.rows.reshape(-1, 4).tolist():
            lines.append(f"clear(work + {w}, {w_degree});")
            for a, (u, u_degree, v, v_degree) in islice(terms, end - start):
                lines.append(
                    f"add_product(work + {w}, {w_degree}, {a!r}, work + {u}, {u_degree}, work + {v}, {v_degree});"
                )
            start = end
        body = Body(lines=lines, result=f"work + {table.output}", workspace=table.size, count=Count.of_series(table))
        if len(lines) > _CALLS_PER_PART:
            groups = [lines[i : i + _CALLS_PER_PART] for i in range(0, len(lines), _CALLS_PER_PART)]
            body.lines = body.split(groups, "line", f"{self.point}, v, out, work")
        return body

    def _evaluate(self, circuit: Circuit) -> tuple[Listing, list[Value]]:
        listing = Listing()
        values = [UNIT, *(listing.input(f"{self.point}[{i}]", self._names.get(i)) for i in range(self._n_vars))]
        n_given = self._analysis.schedule.circuit.n_ids
        for terms in node_terms(circuit):
            add = listing.node if len(values) < n_given else listing.sum
            values.append(add((a, values[u], values[v]) for a, u, v in terms))
        return listing, values

    def _store(self, listing: Listing, values: Sequence[Value]) -> None:
        for index, value in enumerate(values):
            listing.store(f"out[{index}]", value)

    def _rows(self, linear: LinearMap, values: list[Value]) -> Iterator[tuple[int, list[tuple[float, Value, int]]]]:
        """Yield each row's entry, and its terms as (coefficient, factor, source)."""
        coefficients = np.append(self._analysis.schedule.circuit.coefficients, 1.0)[linear.origins]
        factors = [values[factor] for factor in linear.factors.tolist()]
        counts = np.bincount(linear.rows, minlength=linear.n_rows)
        return zip(
            linear.entries.tolist(),
            grouped(counts, coefficients.tolist(), factors, linear.sources.tolist()),
            strict=True,
        )

    def _body(self, listing: Listing, name: str, result: Value = ZERO) -> Body:
        return listing.body(name, f"{self.point}, v, out, work", result, reuse_slots=self._analysis.reuse_slots)
