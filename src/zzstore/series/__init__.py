"""Many structures at a time: a batch of unrelated ones, or the members of a family."""
