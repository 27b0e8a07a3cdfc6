"""The ISO: messages, security check, cuts, capacity signals, auction, settlement and stopping."""
