"""Checks and small helpers, which know nothing of inverse problems."""
