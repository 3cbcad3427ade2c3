"""Front ends: each module turns one description of a polynomial into a program."""

from slpc.frontends.dds_matrix import from_dds_matrix, to_dds_matrix
from slpc.frontends.determinants import determinant
from slpc.frontends.forms import compose, linear_forms
from slpc.frontends.monomials import from_monomials
from slpc.frontends.nodes import from_nodes, to_nodes
from slpc.frontends.symmetric import elementary_symmetric
from slpc.frontends.sympy_input import from_sympy
from slpc.frontends.text import from_text
from slpc.frontends.tracing import trace
from slpc.frontends.vamos import vamos_like

__all__ = [
    "compose",
    "determinant",
    "elementary_symmetric",
    "from_dds_matrix",
    "from_monomials",
    "from_nodes",
    "from_sympy",
    "from_text",
    "linear_forms",
    "to_dds_matrix",
    "to_nodes",
    "trace",
    "vamos_like",
]
