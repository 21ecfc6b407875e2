"""Model neurons that fire at a threshold."""
