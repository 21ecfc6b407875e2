"""Front panels and cables."""
