"""The package on a booted system. "make test-boot" runs these tests; "make test" does not."""
