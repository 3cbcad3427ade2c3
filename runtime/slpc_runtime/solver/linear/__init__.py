"""Solvers of the reduced system  N v − Eᵀλ = q,  E v = e,  where N = AᵀHA."""
