"""Point clouds. Each format's reader yields them in blocks; `recording` opens any of them."""
