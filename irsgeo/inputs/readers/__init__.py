"""One reader for each kind of thing: buildings, terminals, links, sites, panels and areas."""
