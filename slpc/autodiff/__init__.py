"""The circuit that a program is lowered to, its schedule, and its derivatives."""
