"""Local projection, facades, sites and line of sight, in metres."""
