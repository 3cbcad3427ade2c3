"""The sets that a constraint can name, one to a file. `base` has the interface."""
