"""The Dataset that every method returns: reading, comparing, storing and printing it."""
