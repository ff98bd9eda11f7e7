"""From a region's reports, with their blanks and revisions, to a series that can be fitted."""
