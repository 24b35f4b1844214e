"""Who may get what, and who goes first."""
