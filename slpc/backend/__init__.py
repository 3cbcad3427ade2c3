"""The C back end: writes a circuit and its derivatives unrolled or as tables for loops."""

import lazy_loader

# A kernel needs none of the code that writes a C file.
__getattr__, __dir__, __all__ = lazy_loader.attach(
    __name__, submod_attrs={"definitions": ["CSource"], "standalone": ["emit_c"]}
)
