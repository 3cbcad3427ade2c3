"""Limits on input, set well above real use so that a mistake is refused before it exhausts the machine.

docs/limits.md says what each one counts.
"""

# Programs
MAX_NODES = 20_000_000
MAX_VARIABLES = 1_000_000
MAX_EXPONENT = 1_000_000
MAX_DEGREE = 10**15
MAX_CONE_DEGREE = 10_000

# Expressions
MAX_TEXT_LENGTH = 20_000_000
MAX_NESTING = 10_000
MAX_CONSTANT_DIGITS = 4_000
MAX_SYMPY_NODES = 2_000
MAX_SYMPY_TREE = 1_000_000
MAX_EXPANDED_TERMS = 5_000_000

# Files
MAX_FILE_BYTES = 2**31
MAX_FILE_ARRAYS = 2_000_000
MAX_PROBLEM_ROWS = 50_000_000
MAX_BLOCK_CONSTRAINTS = 1_000_000
