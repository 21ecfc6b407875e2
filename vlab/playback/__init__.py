"""Protocols: their steps, the player and expectations."""
