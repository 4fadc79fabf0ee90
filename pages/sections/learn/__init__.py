"""One file a lesson, each with a `show()` that draws it and returns the Python that redoes it."""
