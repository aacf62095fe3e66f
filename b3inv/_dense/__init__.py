"""The dense solver: the model's exact likelihood and posterior, for a few thousand samples."""
