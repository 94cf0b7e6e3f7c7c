"""What sees what, directly or off walls, and how closely a leg passes what is in its way."""
