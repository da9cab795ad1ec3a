"""One YAML file of device facts per vendor. The schema is in docs/architecture.md."""
