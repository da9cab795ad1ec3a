"""Finding and naming what is on a line, with reads only."""
