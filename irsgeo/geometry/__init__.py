"""Where walls are, where a panel fits on them, and who can see it. All in metres."""
