"""What each bundled map is made from. `simulator.generate` writes them."""
