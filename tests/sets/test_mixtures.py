"""Random mixtures of all the sets, whose answers are known by construction."""

import numpy as np
import pytest

from support.planted import STATUSES, TWISTS, planted


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("twist", TWISTS)
@pytest.mark.parametrize("status", STATUSES)
def test_the_planted_answer_is_found(status, twist, seed):
    problem, objective = planted([STATUSES.index(status), TWISTS.index(twist), seed], status, twist, largest=6)
    result = problem.solve()
    assert (result.status, result.objective) == (status, pytest.approx(objective, rel=1e-6, abs=1e-6))
    if status == "optimal":
        terms = np.array([A.T @ y for (A, _, _), y in zip(problem.constraints, result.y, strict=True)])
        assert terms.sum(axis=0) == pytest.approx(problem.c, abs=1e-6 * max(1, np.abs(terms).max()))
