"""The layer method, for benzenoids without holes. docs/layers.md explains it."""
