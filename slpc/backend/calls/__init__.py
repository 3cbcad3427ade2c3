"""Compiles a graph that has structured calls, as scripts of C routines.

`cutting` reads the graph as nested `Function`s. Each writes the routine calls for its value and derivatives to a
`Script`, which the JIT runs and `slpc compile` prints.
"""
