"""Stepping through a market: one session, shown in the browser, the terminal or a notebook."""
