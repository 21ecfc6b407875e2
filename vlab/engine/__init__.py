"""What runs a bench: the compiled loop, trials, pacing and bench files."""
