"""From observations, wherever they were made, to an estimate, with nothing to tune."""
