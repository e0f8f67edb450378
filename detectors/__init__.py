"""The science: arrays and dataclasses in and out, handed the time, with no I/O."""
