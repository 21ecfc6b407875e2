"""The shipped experiments, as TOML files."""
