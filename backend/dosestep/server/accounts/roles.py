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
    AUDIT = "audit"
    ENTER = "enter"
    DECIDE = "decide"
    CREATE = "create"
    AUDIT_ALL = "audit_all"
    ADMINISTER = "administer"


# These reach beyond any one trial, so a role in a trial neither gives nor takes them.
SERVER_WIDE = frozenset({Permission.BROWSE, Permission.CREATE, Permission.AUDIT_ALL, Permission.ADMINISTER})

_READER = frozenset({Permission.BROWSE, Permission.READ, Permission.AUDIT})
PERMISSIONS: dict[str | None, frozenset[Permission]] = {
    Role.ADMIN: frozenset(Permission),
    Role.STATISTICIAN: _READER | {Permission.ENTER, Permission.DECIDE, Permission.CREATE},
    Role.DATA_ENTRY: _READER | {Permission.ENTER},
    Role.AUDITOR: _READER | {Permission.AUDIT_ALL},
    None: frozenset({Permission.BROWSE}),
}


def server_permissions(role: str | None, may_create_trials: bool) -> frozenset[Permission]:
    return (PERMISSIONS[role] & SERVER_WIDE) | ({Permission.CREATE} if may_create_trials else set())
