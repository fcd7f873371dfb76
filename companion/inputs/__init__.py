"""Arrays, labels, missing values, groups and clusters: a user's input is read and checked here, once."""
