"""No password, token or session cookie is stored as it is."""

import hashlib
import secrets
from functools import cache
from threading import Semaphore

from pwdlib import PasswordHash

_argon2 = PasswordHash.recommended()
_memory = Semaphore(2)  # Each argon2 run takes 64 MB.


def new_secret() -> str:
    return secrets.token_urlsafe(32)


def hash_secret(secret: str) -> str:
    """A fast hash will do for 256 random bits."""
    return hashlib.sha256(secret.encode()).hexdigest()


def fingerprint(stored_hash: str) -> str:
    """For the audit trail, where it shows a swapped hash. It is of no help in guessing, as the salt stays unknown."""
    return hash_secret(stored_hash)[:16] if stored_hash else "none"


def same_secret(given: str, expected: str) -> bool:
    return secrets.compare_digest(given.encode(), expected.encode())


def hash_password(password: str) -> str:
    with _memory:
        return _argon2.hash(password)


def password_matches(password: str, password_hash: str | None) -> bool:
    """Takes as long for an unknown account as for a known one."""
    against = password_hash or _decoy()
    with _memory:
        return _argon2.verify(password, against)


@cache
def _decoy() -> str:
    return hash_password(new_secret())
