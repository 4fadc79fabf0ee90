"""What the lessons compute, and the lines of Python that redo each."""
