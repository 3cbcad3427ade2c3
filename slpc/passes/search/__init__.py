"""The searches for a cheaper program at efforts 2 and 3."""

from slpc.passes.search.driver import search

__all__ = ["search"]
