"""Thin routes: each names a request, a use case and a reply."""
