"""Private plumbing for the other three packages. It holds no physics."""

#: The release. Every result records it, so raise it whenever a result is corrected.
VERSION = "0.2.0"
