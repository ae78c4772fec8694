"""Compiling the kernels, and loading them into a process."""
