"""Reading and writing files: one module per format, over the decoding and the limits that they share."""
