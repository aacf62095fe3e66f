"""Minimisers of h. They know nothing of files, plots or MPI."""
