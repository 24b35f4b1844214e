"""The reports of `learn` and `study` on records that do not come from a waiting list."""
