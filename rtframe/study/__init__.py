"""From a study file to checked problems, one for each case."""
