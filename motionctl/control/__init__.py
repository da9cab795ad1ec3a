"""The verbs, written once for every vendor."""
