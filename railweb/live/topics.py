"""What the dashboard shows. Each topic is a function of the database and the clock."""

from railweb.core.rows import Topic
from railweb.crossings import rows as crossings
from railweb.delays import rows as delays
from railweb.desk import attention
from railweb.ingest import system
from railweb.maintenance import rows as maintenance
from railweb.markers import rows as markers
from railweb.network import rows as network
from railweb.positions import rows as positions

TOPICS: dict[str, Topic] = {
    **network.TOPICS,
    **crossings.TOPICS,
    **positions.TOPICS,
    **markers.TOPICS,
    **delays.TOPICS,
    **maintenance.TOPICS,
    **attention.TOPICS,
    **system.TOPICS,
}
