"""Doors from other libraries. Each module needs an optional package, so none is loaded here."""
