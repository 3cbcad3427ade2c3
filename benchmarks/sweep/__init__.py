"""The problems of accuracy.py, and the checks of their answers."""
