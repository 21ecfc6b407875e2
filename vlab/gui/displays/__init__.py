"""Screens for the meters."""
