"""Reading and writing cases, plans and TOML files."""
