"""From a table as it was published to the rows of one campaign, each with its date."""
