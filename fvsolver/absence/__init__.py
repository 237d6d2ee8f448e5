"""Which species are absent or scarce in a problem, and what follows from that."""
