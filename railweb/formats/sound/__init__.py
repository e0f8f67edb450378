"""Where the sound really lies in a file. libsndfile believes headers, and they are often wrong."""
