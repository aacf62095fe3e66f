"""Users' inputs, and result files."""
