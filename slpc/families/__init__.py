"""Well-known families of polynomials, each as a short program."""

from slpc.families.bases import from_bases
from slpc.families.determinants import determinant
from slpc.families.forms import linear_forms
from slpc.families.symmetric import elementary_symmetric
from slpc.families.trees import spanning_trees
from slpc.families.vamos import vamos_like

__all__ = ["determinant", "elementary_symmetric", "from_bases", "linear_forms", "spanning_trees", "vamos_like"]
