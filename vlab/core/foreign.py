"""Quantities of pint and of the `quantities` package, known by their looks so that neither is imported."""

from typing import Any


def is_quantity(given: object) -> bool:
    return hasattr(given, "magnitude") and hasattr(given, "dimensionality")


def symbol(given: Any) -> str:
    """Its unit as we would write it, such as "mS/cm^2"."""
    text = given.dimensionality.string if hasattr(given, "rescale") else format(given.units, "~C")
    text = {"dimensionless": "", "C": "coulomb"}.get(text, text)  # our C is Celsius
    return str(text).replace("**", "^").removeprefix("1")


def size_in(given: Any, unit: str) -> float | None:
    """How many of an SI unit it is, or None if it measures something else."""
    convert = given.rescale if hasattr(given, "rescale") else given.to
    try:
        return float(convert(unit.replace("2", "**2").replace("3", "**3") or "dimensionless").magnitude)
    except (TypeError, ValueError, LookupError, AttributeError):
        return None
