"""The sweep: a descent that lists fragments, and an ascent that adds their polynomials, through the store."""
