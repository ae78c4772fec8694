"""What a process needs in order to run: settings, logs, kernels and the server."""
