"""Where data lie, and where the field is reported."""
