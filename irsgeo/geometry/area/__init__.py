"""Streets and open ground, cut into the points that a plan covers."""
