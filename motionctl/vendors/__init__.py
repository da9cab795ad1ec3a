"""One folder for each vendor. Shared code reaches them only through the registry."""
