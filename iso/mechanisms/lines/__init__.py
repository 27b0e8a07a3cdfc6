"""How lines and links are paid for where they are not merchant, under any design."""
