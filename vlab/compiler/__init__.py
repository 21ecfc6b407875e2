"""From a step in Python to cached machine code. Nothing else imports numba or llvmlite."""
