"""The service around `pricing`. Its routes, commands and settings are public; its code is not."""
