"""From atoms to a π graph, and back to coordinates. It knows no file format."""
