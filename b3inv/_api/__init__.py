"""The public classes, and the choices that `reconstruct` makes."""
