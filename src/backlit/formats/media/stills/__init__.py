"""Still pictures, and the files that hold a few of them."""
