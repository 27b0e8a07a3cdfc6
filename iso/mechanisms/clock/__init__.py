"""The mechanism of the `informed` preset: a clock auction."""
