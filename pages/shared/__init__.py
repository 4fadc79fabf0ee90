"""What several pages draw: the frame, widgets, uploads, downloads and long jobs."""
