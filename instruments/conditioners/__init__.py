"""Instruments that change signals."""
