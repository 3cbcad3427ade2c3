"""Compiles generated C with the system's compiler, and calls it."""
