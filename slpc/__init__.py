"""A compiler for polynomial straight-line programs, with a solver for hyperbolic programming."""

import lazy_loader as _lazy_loader

# __init__.pyi lists the public names. Each is imported when it is first used, so that a command starts quickly.
__getattr__, __dir__, __all__ = _lazy_loader.attach_stub(__name__, __file__)
