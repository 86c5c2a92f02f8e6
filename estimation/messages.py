"""The mark of a sentence that reports translate."""


def N_(text: str) -> str:
    """Mark a text for the gettext catalogues, and leave it in English."""
    return text
