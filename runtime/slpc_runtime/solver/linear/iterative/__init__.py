"""The reduced system by conjugate gradients, for cones whose Hessian is too large to form. Start at `solver.py`."""
