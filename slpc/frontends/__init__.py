"""Front ends: each module turns one description of a polynomial into a program."""

from slpc.frontends.bases import from_bases
from slpc.frontends.dds_matrix import from_dds_matrix, to_dds_matrix
from slpc.frontends.derivatives import directional_derivative
from slpc.frontends.determinants import determinant
from slpc.frontends.duals import matroid_dual
from slpc.frontends.forms import compose, linear_forms
from slpc.frontends.minors import direct_sum, matroid_minor
from slpc.frontends.monomials import from_monomials
from slpc.frontends.nodes import from_nodes, to_nodes
from slpc.frontends.substitution import substitute
from slpc.frontends.symmetric import elementary_symmetric
from slpc.frontends.sympy_input import from_sympy
from slpc.frontends.sympy_output import to_sympy
from slpc.frontends.text import from_text
from slpc.frontends.tracing import trace
from slpc.frontends.trees import spanning_trees
from slpc.frontends.vamos import vamos_like

__all__ = [
    "compose",
    "determinant",
    "direct_sum",
    "directional_derivative",
    "elementary_symmetric",
    "from_bases",
    "from_dds_matrix",
    "from_monomials",
    "from_nodes",
    "from_sympy",
    "from_text",
    "linear_forms",
    "matroid_dual",
    "matroid_minor",
    "spanning_trees",
    "substitute",
    "to_dds_matrix",
    "to_nodes",
    "to_sympy",
    "trace",
    "vamos_like",
]
