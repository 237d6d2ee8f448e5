"""The compiled process: its random numbers, its moves, and the batches of replicas that it runs."""
