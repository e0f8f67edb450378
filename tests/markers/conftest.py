import numpy as np
import pytest

from detectors.track.network import Network, Track
from railweb.network.store import save_network


@pytest.fixture
def tracks(db):
    """Two tracks that run 5.5 km north, 4 m apart."""
    lat_deg = np.array([35.0, 35.05])
    east_deg = {"main": 139.0, "loop": 139.000044}
    network = Network([Track(name, lat_deg, np.full(2, lon)) for name, lon in east_deg.items()])
    save_network(network)
    return network.tracks
