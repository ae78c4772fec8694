"""From a reply to what a caller gets: JSON, files, and the parts of tables and pictures."""
