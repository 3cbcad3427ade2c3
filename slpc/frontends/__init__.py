"""Ways to write a polynomial down. Each module turns one of them into a program, and is imported when first used."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach(
    __name__,
    submod_attrs={
        "dds_matrix": ["from_dds_matrix", "to_dds_matrix"],
        "monomials": ["from_monomials"],
        "nodes": ["from_nodes", "to_nodes"],
        "sympy_input": ["from_sympy"],
        "sympy_output": ["to_sympy"],
        "text": ["from_text"],
        "tracing": ["trace"],
    },
)
