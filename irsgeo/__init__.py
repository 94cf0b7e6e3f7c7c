"""Choose the building facades that should carry intelligent reflecting surfaces.

The names exported here are the supported interface. Every module below is private.
"""
