"""What the grids and the lattice share: boundary conditions, forcing, and the result's Dataset."""
