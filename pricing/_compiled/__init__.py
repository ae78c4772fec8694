"""What the compiled kernels are built from: decorators, vector arithmetic and threads."""
