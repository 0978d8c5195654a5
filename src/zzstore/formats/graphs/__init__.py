"""The formats that hold the π graph itself."""
