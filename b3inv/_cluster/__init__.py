"""One problem on many MPI ranks, and solves that outlast an interruption."""
