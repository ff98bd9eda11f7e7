"""The search for the best parameters, and the profile of the share."""
