"""What a caller prices two banks with: each joins an engine to the contracts."""
