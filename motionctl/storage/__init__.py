"""The state folder, atomic writes, notes for the next command, and reading text and YAML files."""
