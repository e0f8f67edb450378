"""Stand-ins for Livox's LiDARs, on loopback.

They are written from Livox's protocol documents and SDK headers, and share no code with the
reader. Where those are silent, a stand-in does what is hardest on a host, and a comment says so.
"""

from tests.support.livox.first_generation import Avia, Horizon
from tests.support.livox.second_generation import Hap, Mid360

MODELS = [Horizon, Avia, Mid360, Hap]
