"""The runs that the server keeps for each browser. Nothing here needs Solara."""
