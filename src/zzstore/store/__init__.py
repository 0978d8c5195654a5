"""The LMDB repository of results, cuts and runs, and the hot tier before it."""
