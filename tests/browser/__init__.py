"""A package, so that one browser can last for exactly these tests."""
