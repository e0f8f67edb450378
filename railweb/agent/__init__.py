"""The field client: sources, the spool and the link. It needs neither Django nor torch."""
