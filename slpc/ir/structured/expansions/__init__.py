"""Scalar programs, with no division, for determinants and spanning trees."""
