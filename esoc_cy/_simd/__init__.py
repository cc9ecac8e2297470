"""Vector loops in C, and the choice of instruction set."""
