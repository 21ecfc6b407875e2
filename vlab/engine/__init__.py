"""What runs a bench: the patch, its commands, the compiled loop, trials and pacing."""
