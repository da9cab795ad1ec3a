"""The command line: parses, calls the library, prints."""

import gc

gc.set_threshold(250_000)  # before Click is loaded: importing makes many objects and no garbage
