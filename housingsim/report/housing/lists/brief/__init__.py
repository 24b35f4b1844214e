"""The one-page brief for a board, in none of the project's terms of art. `compose` assembles it."""
