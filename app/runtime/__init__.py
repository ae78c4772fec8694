"""What every process needs in order to run: settings, folders and logs."""
