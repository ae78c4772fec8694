"""The Green's-function solution for two banks. docs/method.md derives what is coded here."""
