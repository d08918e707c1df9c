"""A crate that follows edits to its files, and analyses again only the bodies that changed."""
