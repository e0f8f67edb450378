"""Who may do what: roles, users and tokens."""
