"""From the bytes of a body or file to a validated request."""
