"""From YAML to validated objects."""
