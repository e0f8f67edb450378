from dataclasses import dataclass
from enum import StrEnum
from fnmatch import fnmatchcase


class Role(StrEnum):
    AGENT = "agent"  # sends frames, and can read nothing
    VIEWER = "viewer"
    DISPATCHER = "dispatcher"
    MAINTAINER = "maintainer"
    ADMINISTRATOR = "administrator"


TOKEN_ROLES = (Role.AGENT, Role.VIEWER, Role.DISPATCHER, Role.MAINTAINER)
USER_ROLES = (Role.VIEWER, Role.DISPATCHER, Role.MAINTAINER, Role.ADMINISTRATOR)


@dataclass(frozen=True)
class Caller:
    """A signed-in user, or the holder of a token."""

    name: str
    roles: frozenset[Role]
    sources: tuple[str, ...] = ()  # patterns; with none, an agent may send for any source

    def may_send_for(self, source: str) -> bool:
        return not self.sources or any(fnmatchcase(source, pattern) for pattern in self.sources)
