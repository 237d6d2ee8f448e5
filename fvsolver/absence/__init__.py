"""Which species are absent or scarce in a problem, and what follows from that.

Read `detection`, then `consequences`, and for the lattice `few_particles`.
"""
