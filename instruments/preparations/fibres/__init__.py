"""Axons and dendrites, along their length."""
