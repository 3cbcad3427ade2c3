"""Times the C of small programs beside CasADi's compiled C, from a loop in C, with the same compiler and flags."""

import ctypes
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import peers
from families import SMALL
from timing import best_times, figure, print_heading, print_row

import slpc

_CALLS = 10_000
_LOOPS = """
void repeat_value(double (*f)(const double *, double *), long count, double *x, double *out, double *work)
{
    while (count--)
        *out = f(x, work);
}

void repeat_gradient(double (*f)(const double *, double *, double *), long count, double *x, double *out, double *work)
{
    while (count--)
        f(x, out, work);
}

void repeat_hessian(void (*f)(const double *, double *, double *), long count, double *x, double *out, double *work)
{
    while (count--)
        f(x, out, work);
}

void repeat_casadi(int (*f)(double **, double **, void *, double *, int), long count, double *x, double *out,
                   double *work)
{
    while (count--)
        f(&x, &out, 0, work, 0);
}
"""


def library_of(source: str, path: Path) -> ctypes.CDLL:
    peers.build_library(source, path)
    return ctypes.CDLL(str(path))


def main(folder: Path) -> None:
    loops = library_of(_LOOPS, folder / "loops.so")
    print_heading("from C", "function", "slpc, ns", "CasADi compiled, ns", "× CasADi")
    for number, (name, build) in enumerate(SMALL.items()):
        case = build()
        ours = library_of(slpc.compile(slpc.from_nodes(case.nodes, case.n_vars)).source, folder / f"{number}.so")
        [x] = case.points(1)
        for order, function in enumerate(peers.FUNCTIONS):
            peer = peers.casadi_function(case, function, folder)
            theirs = ctypes.CDLL(str(peers.casadi_library(peer, folder)))
            work, outs = np.empty(max(ours.poly_workspace_size(), peer.sz_w())), np.empty((2, case.n_vars**order))
            sides = {
                "slpc": (loops[f"repeat_{function}"], ours[f"poly_{function}"]),
                "CasADi": (loops.repeat_casadi, theirs[peer.name()]),
            }
            calls = {
                tool: partial(loop, body, ctypes.c_long(_CALLS), x.ctypes, out.ctypes, work.ctypes)
                for (tool, (loop, body)), out in zip(sides.items(), outs, strict=True)
            }
            for call in calls.values():
                call()
            np.testing.assert_allclose(*outs, rtol=0, atol=1e-12 * np.abs(outs).max())
            own, other = (1e9 * seconds / _CALLS for seconds in best_times(calls).values())
            print_row([name, function, *map(figure, (own, other, other / own))])


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
