"""Scripts of commands: reading one, running it to a safe end, and the record that it leaves."""
