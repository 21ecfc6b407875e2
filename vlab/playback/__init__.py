"""Protocols: their steps, the player, measurements and reports."""
