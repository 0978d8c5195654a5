"""The formats that hold atoms of any element, from which the π graph has yet to be picked."""
