"""Writing tables that spreadsheets open safely."""


def as_text(cell: object) -> object:
    """A cell for a CSV file. Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    return "'" + cell if isinstance(cell, str) and cell.lstrip()[:1] in ("=", "+", "-", "@") else cell
