"""The engines, which give the law of default and check each other. See docs/method.md."""
