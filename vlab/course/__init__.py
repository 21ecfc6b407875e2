"""Lessons: questions, unknowns, the notebook and grading."""
