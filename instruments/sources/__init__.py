"""Instruments that make signals."""
