"""Priors: the second term of h, and how its strength is chosen."""
