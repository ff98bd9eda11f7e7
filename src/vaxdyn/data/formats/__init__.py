"""One module for each kind of file. Each gives a ``Grid`` of cells under their headings."""
