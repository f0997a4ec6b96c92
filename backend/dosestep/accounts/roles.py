"""What each role may do."""

from enum import StrEnum


class Role(StrEnum):
    ADMIN = "admin"
    STATISTICIAN = "statistician"
    DATA_ENTRY = "data_entry"
    AUDITOR = "auditor"


class Permission(StrEnum):
    BROWSE = "browse"  # Shows no trial beyond the caller's own, so it needs no role.
    READ = "read"
    ENTER = "enter"
    DESIGN = "design"


PERMISSIONS: dict[str | None, set[Permission]] = {
    Role.ADMIN: set(Permission),
    Role.STATISTICIAN: {Permission.BROWSE, Permission.READ, Permission.ENTER, Permission.DESIGN},
    Role.DATA_ENTRY: {Permission.BROWSE, Permission.READ, Permission.ENTER},
    Role.AUDITOR: {Permission.BROWSE, Permission.READ},
    None: {Permission.BROWSE},
}
