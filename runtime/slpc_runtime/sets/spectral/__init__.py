"""Renegar's derivatives of the semidefinite cone, whose barriers are functions of eigenvalues."""
