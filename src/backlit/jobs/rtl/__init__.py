"""`backlit rtl`: Verilog for the `fixed` method, with its tables, vectors and test bench."""
