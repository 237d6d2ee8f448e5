"""Our signs that are not ASCII, and how to spell them for a stream that may lack them."""

SPELLED = {
    **{"–": "-", "−": "-", "×": "x", "≤": "<=", "≥": ">=", "…": "..."},
    **{"α": "alpha", "β": "beta", "ρ": "rho"},
}


def spelled_out(text: str) -> str:
    """The text without those signs."""
    return text.translate(str.maketrans(SPELLED))
