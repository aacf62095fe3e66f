"""Measurement operators Φ."""
