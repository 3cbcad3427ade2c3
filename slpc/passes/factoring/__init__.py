"""Finds a cheap way to compute polynomials that are given by their terms.

A polynomial is written in atoms: variables, or any values that are not to be opened up. It becomes a `Network` of
shared sums by Horner's rule, the network is improved, and `emission` writes it out. No step rounds a coefficient.
"""
