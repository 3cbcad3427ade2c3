"""The interior-point runtime of slpc. It knows NumPy and SciPy, and nothing of the compiler."""
