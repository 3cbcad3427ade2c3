"""Finds the expanded sums of a graph, and lists their terms."""
