"""Everything that the service computes. Each route has a package, and `registry` lists them."""
