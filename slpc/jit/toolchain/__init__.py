"""Finds a C compiler, runs it, and caches and loads the libraries that it makes."""
