"""Tables whose true model is known, and the paper's study of them."""
