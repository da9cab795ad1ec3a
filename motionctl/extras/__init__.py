"""What only one vendor offers, under its released names. The code is in the vendors' own folders."""
