"""Nerves and models of nerves."""
