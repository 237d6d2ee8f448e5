"""How each high-order scheme finds a cell's faces: its states at its two interfaces."""
