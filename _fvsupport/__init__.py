"""Private plumbing for the other three packages. It holds no physics."""
