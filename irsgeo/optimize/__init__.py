"""Solvers for one link and for many. They see only arrays, never geometry or radio."""
