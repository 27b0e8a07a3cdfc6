"""How the ISO leads the firms to a secure plan within one tick."""
