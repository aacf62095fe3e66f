"""Vectors and sums over MPI ranks, and what launchers and schedulers send."""
