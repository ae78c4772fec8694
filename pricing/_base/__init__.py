"""What every other folder uses: array types, errors, checks, progress and threads."""
