"""Throwaway hosts for the tests and the demo. docs/testing.md shows how to use them."""
