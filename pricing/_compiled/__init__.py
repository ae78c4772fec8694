"""What the compiled kernels are built from: decorators and vector arithmetic."""
