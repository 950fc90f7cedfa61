"""Tables of samples in text, as people and their instruments save them."""
