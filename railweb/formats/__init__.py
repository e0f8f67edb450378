"""Readers of users' files. Each raises `InputError`, naming the file, the row and the cause."""
