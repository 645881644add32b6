"""The published algorithms, selectable by name. `auto` takes none of them."""
