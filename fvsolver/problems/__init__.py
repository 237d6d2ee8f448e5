"""What is to be solved: a `Problem`, its initial data, and the record of it in a result."""
