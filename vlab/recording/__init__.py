"""Recordings: the store, replay and export."""
