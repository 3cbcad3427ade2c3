"""The sets that a constraint can name, one to a file. `base` has the interface."""

from slpc_runtime.sets.exponential import Exponential
from slpc_runtime.sets.matrix_norm import MatrixNorm
from slpc_runtime.sets.nonnegative import Nonnegative
from slpc_runtime.sets.power import GeneralizedPower
from slpc_runtime.sets.quadratic import Quadratic
from slpc_runtime.sets.quantum_entropy import QuantumEntropy
from slpc_runtime.sets.quantum_relative_entropy import QuantumRelativeEntropy
from slpc_runtime.sets.relative_entropy import RelativeEntropy
from slpc_runtime.sets.rotated_second_order import RotatedSecondOrder
from slpc_runtime.sets.second_order import SecondOrder
from slpc_runtime.sets.semidefinite import PositiveSemidefinite
from slpc_runtime.sets.univariate_sum import UnivariateSum
from slpc_runtime.sets.zero import Zero

__all__ = [
    "Exponential",
    "GeneralizedPower",
    "MatrixNorm",
    "Nonnegative",
    "PositiveSemidefinite",
    "Quadratic",
    "QuantumEntropy",
    "QuantumRelativeEntropy",
    "RelativeEntropy",
    "RotatedSecondOrder",
    "SecondOrder",
    "UnivariateSum",
    "Zero",
]
