"""One folder for each page, named as its script is."""
