"""Curves through the ball, along which data are integrals."""
