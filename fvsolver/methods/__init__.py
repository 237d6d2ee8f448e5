"""The methods: each takes a `Problem` and returns a result."""
