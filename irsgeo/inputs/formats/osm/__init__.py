"""OpenStreetMap as it is downloaded: PBF, XML and Overpass JSON.

One extract gives buildings, trees or streets, by what it is wanted for. Tags become columns, and
ids are written `way/123`. With `Request.bounds`, only what reaches into them is kept.
"""
