"""Puts the tests that share a program's host next to each other."""


def pytest_collection_modifyitems(items):
    items.sort(key=lambda item: [mark.args for mark in item.iter_markers("xdist_group")])
