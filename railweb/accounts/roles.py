from dataclasses import dataclass
from enum import StrEnum
from fnmatch import fnmatchcase


class Role(StrEnum):
    AGENT = "agent"  # sends frames, and can read nothing
    TRACKER = "tracker"  # sends only fixes, of the train that its token is named for
    VIEWER = "viewer"
    DISPATCHER = "dispatcher"
    MAINTAINER = "maintainer"
    ADMINISTRATOR = "administrator"


SENDERS = (Role.AGENT, Role.TRACKER)
TOKEN_ROLES = (*SENDERS, Role.VIEWER, Role.DISPATCHER, Role.MAINTAINER)
USER_ROLES = (Role.VIEWER, Role.DISPATCHER, Role.MAINTAINER, Role.ADMINISTRATOR)


@dataclass(frozen=True)
class Caller:
    """A signed-in user, or the holder of a token."""

    name: str
    roles: frozenset[Role]
    sources: tuple[str, ...] = ()  # patterns; with none, an agent may send for any source

    @property
    def only_source(self) -> str:
        """The one source that it is tied to, if there is just one."""
        if Role.TRACKER in self.roles:
            return self.name
        is_one = len(self.sources) == 1 and set(self.sources[0]).isdisjoint("*?[")
        return self.sources[0] if is_one else ""

    def may_send_for(self, source: str) -> bool:
        if Role.TRACKER in self.roles:
            return source == self.name
        return not self.sources or any(fnmatchcase(source, pattern) for pattern in self.sources)
