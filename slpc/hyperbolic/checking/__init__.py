"""Tests of hyperbolicity: on request, and with every cone and solve."""
