"""Who may get in. A backup must not quietly give back what was taken away after it was made."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from railweb.accounts.roles import Role
from railweb.stack.stored import Query

_GROUPS = Role.DISPATCHER, Role.MAINTAINER


class Token(NamedTuple):
    id: int
    name: str
    role: str
    sources: str
    digest: str
    created: object
    revoked: bool


class User(NamedTuple):
    id: int
    name: str
    password: str
    is_active: bool
    is_superuser: bool
    is_staff: bool
    groups: frozenset[str]

    @property
    def rights(self) -> set[str]:
        if self.is_superuser:
            return {Role.ADMINISTRATOR, "staff", *_GROUPS}
        return set(self.groups.intersection(_GROUPS)) | ({"staff"} if self.is_staff else set())

    @property
    def role(self) -> str:
        named = " and ".join(sorted(self.groups.intersection(_GROUPS))) or Role.VIEWER
        return Role.ADMINISTRATOR if self.is_superuser else named


@dataclass
class Access:
    born: object  # when the database was created, by which its copies know each other
    tokens: list[Token]
    users: list[User]
    last_token_id: int
    last_user_id: int


def read(query: Query, is_postgresql: bool) -> Access:
    def last_id(table: str) -> int:
        if is_postgresql:
            sql = "SELECT pg_sequence_last_value(pg_get_serial_sequence(?, 'id'))"
        else:
            sql = "SELECT max(seq) FROM sqlite_sequence WHERE name = ?"
        return query(sql, table)[0][0] or 0

    groups = defaultdict(set)
    for user_id, name in query(
        "SELECT user_id, name FROM auth_user_groups JOIN auth_group ON auth_group.id = group_id"
    ):
        groups[user_id].add(name)
    tokens = query(f"SELECT {', '.join(Token._fields)} FROM accounts_token ORDER BY name, id")
    users = query(
        "SELECT id, username, password, is_active, is_superuser, is_staff FROM auth_user ORDER BY 2"
    )
    return Access(
        query("SELECT min(applied) FROM django_migrations WHERE id = 1")[0][0],
        [Token._make(row) for row in tokens],
        [User._make([*row, frozenset(groups[row[0]])]) for row in users],
        last_id("accounts_token"),
        last_id("auth_user"),
    )


def carry_over(query: Query, restored: Access, replaced: Access) -> list[str]:
    """Take from the restored data what the replaced had taken away. Returns it, in sentences."""
    if restored.born != replaced.born:
        return ["The data that were here are of another database, and tell of no revoked token."]
    return [*_carry_tokens(query, restored, replaced), *_carry_users(query, restored, replaced)]


def _carry_tokens(query: Query, restored: Access, replaced: Access) -> Iterator[str]:
    since = {token.id: token for token in replaced.tokens}
    for token in restored.tokens:
        later = since.get(token.id)
        if token.revoked or token.id > replaced.last_token_id:
            continue
        if later and later.created != token.created:
            continue  # after an earlier restore, its number went to another
        named = f"The token {token.name} ({token.role})"
        if not later or later.revoked or later.digest != token.digest:
            query("UPDATE accounts_token SET revoked = TRUE WHERE id = ?", token.id)
            fate = "deleted" if not later else "revoked" if later.revoked else "replaced"
            yield f"{named} was {fate} after this backup, and stays revoked."
        elif (later.role, later.sources) != (token.role, token.sources):
            change = "UPDATE accounts_token SET role = ?, sources = ? WHERE id = ?"
            query(change, later.role, later.sources, token.id)
            yield f"{named} was changed after this backup, and keeps its later role and sources."


def _carry_users(query: Query, restored: Access, replaced: Access) -> Iterator[str]:
    since = {user.id: user for user in replaced.users}
    for user in restored.users:
        later = since.get(user.id)
        if not user.is_active or user.id > replaced.last_user_id:
            continue
        if later and later.name != user.name and later.password != user.password:
            continue  # likewise
        named = f"The user {user.name} ({user.role})"
        if not (later and later.is_active):
            query("UPDATE auth_user SET is_active = FALSE WHERE id = ?", user.id)
            fate = "shut out" if later else "deleted"
            yield f"{named} was {fate} after this backup, and stays shut out."
        elif later.password != user.password:
            yield f"{named} has their earlier password again; `railweb user NAME` resets it."
        if later and user.rights - later.rights:
            _give_role(query, later)
            yield f"{named} was made a {later.role} after this backup, and stays one."


def _give_role(query: Query, user: User) -> None:
    change = "UPDATE auth_user SET is_superuser = ?, is_staff = ? WHERE id = ?"
    query(change, user.is_superuser, user.is_staff, user.id)
    query("DELETE FROM auth_user_groups WHERE user_id = ?", user.id)
    for group in user.groups:
        query("INSERT INTO auth_group (name) VALUES (?) ON CONFLICT DO NOTHING", group)
        join = "INSERT INTO auth_user_groups (user_id, group_id) SELECT ?, id FROM auth_group"
        query(f"{join} WHERE name = ?", user.id, group)


def who_gets_in(access: Access) -> list[str]:
    tokens = [f"  token {t.name} ({t.role})" for t in access.tokens if not t.revoked]
    users = [f"  user {user.name} ({user.role})" for user in access.users if user.is_active]
    if not (tokens or users):
        return ["No token or user works in the restored data."]
    return [
        "These work in the restored data:",
        *tokens,
        *users,
        "To shut one out: `railweb token NAME --revoke`, or `railweb user NAME --revoke`.",
    ]
