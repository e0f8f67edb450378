"""Finding the frame that breaks a batch. Tries are counted first, so a crash counts too."""

from dataclasses import dataclass

import msgspec

from railweb.core.broker import broker

MAX_TRIES = 3


@dataclass
class Attempts:
    entry_id: str = ""  # the first entry of the latest try
    tries: int = 0
    batch_size: int = 0  # of the latest try
    singly: int = 0  # entries of a failed batch that are still to be tried one by one
    error: str = ""

    @classmethod
    def load(cls, shard: str) -> "Attempts":
        return msgspec.json.decode(broker().get(f"attempts:{shard}") or b"{}", type=cls)

    def save(self, shard: str) -> None:
        broker().set(f"attempts:{shard}", msgspec.json.encode(self))

    def next(self, entry_id: str, waiting: int) -> "Attempts":
        """The try to make now, with `entry_id` at the head of the shard."""
        if entry_id != self.entry_id:
            singly = max(self.singly - 1, 0)
            return Attempts(entry_id, 1, 1 if singly else waiting, singly)
        if self.batch_size > 1:
            return Attempts(entry_id, 1, 1, self.batch_size)
        return Attempts(entry_id, self.tries + 1, 1, self.singly, self.error)
