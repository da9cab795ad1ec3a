"""The state folder, atomic writes, and the notes that one command leaves for the next."""
