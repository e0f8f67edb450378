"""Haruta's forecast of station delays with neural networks, as published."""
