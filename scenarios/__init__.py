"""The built-in scenarios, and in `studies/` the built-in studies, as commented TOML."""
