"""The members of a family in one sweep, and the formula that they follow."""
