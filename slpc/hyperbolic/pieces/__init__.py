"""The cone of a product is the intersection of its factors' cones. Each kind of factor here has its own methods."""
