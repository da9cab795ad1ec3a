"""What only one vendor offers. Each function takes a Device or Group, and keeps the safety rules."""
