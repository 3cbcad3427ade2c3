"""Limits on input, set well above real use so that a mistake is refused before it exhausts the machine."""

MAX_NODES = 20_000_000
MAX_VARIABLES = 1_000_000
MAX_EXPONENT = 1_000_000
MAX_CONE_DEGREE = 10_000
"""Work along a line, as in a membership test, grows with the degree times the nodes."""
MAX_NESTING = 10_000
MAX_FILE_BYTES = 2**31
MAX_TEXT_LENGTH = 50_000_000
MAX_SYMPY_NODES = 5_000
MAX_SYMPY_TREE = 1_000_000
MAX_EXPANDED_TERMS = 20_000_000
