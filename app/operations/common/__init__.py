"""What several operations need from a request."""
