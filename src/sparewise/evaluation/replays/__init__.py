"""Real order lines through the simulator."""
