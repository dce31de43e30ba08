"""Documents made from a site or a station: design reports, drawings and starter files."""
