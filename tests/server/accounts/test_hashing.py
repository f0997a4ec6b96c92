"""The product's own password hasher, for which other tests have a cheap one."""

import argon2

from dosestep.server.accounts import hashing
from tests.support.passwords import PRODUCTS_HASHER


def test_a_password_is_hashed_at_full_cost(monkeypatch):
    monkeypatch.setattr(hashing, "_argon2", PRODUCTS_HASHER)
    stored = hashing.hash_password("right")
    assert argon2.extract_parameters(stored) == argon2.profiles.RFC_9106_LOW_MEMORY
    assert hashing.password_matches("right", stored)
    assert not hashing.password_matches("wrong", stored)
