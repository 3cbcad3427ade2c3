"""Proofs of a distance to a cone, in interval arithmetic."""
