"""The functions that mirror the command line. The package's root exports them."""
