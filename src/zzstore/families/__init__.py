"""Structures built from a spec, such as flake:6,6,20."""

from zzstore.families.specs import build, is_spec

__all__ = ["build", "is_spec"]
