"""The product's argon2 takes a fifth of a second for each password, and many tests sign in or sign."""

from pwdlib import PasswordHash
from pwdlib.hashers.argon2 import Argon2Hasher

from dosestep.server.accounts import hashing

PRODUCTS_HASHER = hashing._argon2


def hash_cheaply():
    """In this process. A hash names its own cost, so those from the product's hasher still verify."""
    hashing._argon2 = PasswordHash([Argon2Hasher(time_cost=1, memory_cost=8, parallelism=1)])
