"""Syntax only: from a file's bytes to its atoms or its graph, and back."""
