"""Playing a firm in the browser."""
