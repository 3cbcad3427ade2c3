"""Ways to write a polynomial down. Each module turns one of them into a program."""

from slpc.frontends.dds_matrix import from_dds_matrix, to_dds_matrix
from slpc.frontends.monomials import from_monomials
from slpc.frontends.nodes import from_nodes, to_nodes
from slpc.frontends.sympy_input import from_sympy
from slpc.frontends.sympy_output import to_sympy
from slpc.frontends.text import from_text
from slpc.frontends.tracing import trace

__all__ = [
    "from_dds_matrix",
    "from_monomials",
    "from_nodes",
    "from_sympy",
    "from_text",
    "to_dds_matrix",
    "to_nodes",
    "to_sympy",
    "trace",
]
