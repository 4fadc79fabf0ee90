"""What the server keeps for each visitor and for all, and what a visitor may do."""
