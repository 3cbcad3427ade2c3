"""Exact, interval and multiple-precision arithmetic on programs. Nothing here runs compiled code."""
