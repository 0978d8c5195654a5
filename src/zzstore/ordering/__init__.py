"""The atom order, which decides the cost of a sweep, and the model of that cost."""

from zzstore.ordering.choose import choose_order

__all__ = ["choose_order"]
