"""Many reconstructions from one manifest."""
