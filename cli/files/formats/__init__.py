"""The file formats that hold sheets, each read into grids."""
