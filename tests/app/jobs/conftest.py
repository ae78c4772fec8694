import pytest


@pytest.fixture
def client(client_with):
    """These tests count jobs, so each starts with none."""
    return client_with()
