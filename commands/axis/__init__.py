"""The verbs that every vendor shares."""
