"""The Mesa model: firms, the ISO, the post between them, and the scheduler."""
