"""Maps of a railway, in whatever form people have them. `railweb.formats.network` is the way in."""
