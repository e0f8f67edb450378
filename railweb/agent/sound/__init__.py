"""The steps between a sound card and its frames. `sound_card` puts them together."""
