"""The circulars' design work: a site goes in, and one frozen design comes out."""
