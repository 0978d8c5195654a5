"""A stream of structures, solved in parallel and returned in order."""
