"""Patches of membrane, each at one voltage."""
