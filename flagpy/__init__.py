"""Transforms on the ball."""
