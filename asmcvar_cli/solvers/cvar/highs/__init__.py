"""The same problems solved plainly, on HiGHS: the fallback, and the oracle of the tests."""
