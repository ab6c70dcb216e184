"""Text in tab-separated files, spelled so that a spreadsheet shows it and does not run it."""

FORMULA_STARTS = ("=", "+", "-", "@")


def cell(value: object) -> str:
    """Numbers as they are, and nothing for None. Text that would be a formula gets a leading apostrophe."""
    if not isinstance(value, str):
        return "" if value is None else str(value)
    text = f"'{value}" if value.lstrip().startswith(FORMULA_STARTS) else value
    if '"' in text or not text.isprintable():
        return '"' + text.replace('"', '""') + '"'
    return text
