"""Inverse problems on the ball."""
