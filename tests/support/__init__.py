"""Helpers and sample data that the tests of several folders share."""
