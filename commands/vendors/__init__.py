"""Each vendor's own verbs."""
