"""When two spellings name one region, hotel or flight."""

import unicodedata


def tidy(name: str) -> str:
    """Without stray spaces, and composed one way."""
    return unicodedata.normalize("NFC", " ".join(name.split()))


def fold(name: str) -> str:
    """Equal for all spellings of one name."""
    return tidy(name).casefold()
