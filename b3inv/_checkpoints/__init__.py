"""Runs that outlast an interruption."""
