"""Several neurons in one instrument."""
