"""The browser app, built with Solara and parts of `mesa.visualization`."""
