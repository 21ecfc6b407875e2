"""Figures and pages for people to read, made without Qt."""
