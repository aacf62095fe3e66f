"""Minimisers of h."""
