"""The guided first commissioning. It talks to its user through a `Console`, and prints nothing itself."""
