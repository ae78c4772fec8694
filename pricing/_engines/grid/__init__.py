"""The paper's Hundsdorfer–Verwer scheme for two banks. See docs/method.md."""
