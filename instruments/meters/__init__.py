"""Instruments that measure signals."""
