"""The shapes of requests and replies. The HTTP contract is public; these Python names are not.

Requests are Pydantic models. Replies are typed dictionaries, which document and type-check the same
way and cost nothing to build. A docstring under a field is its description in OpenAPI.
"""
