"""The parts of a twin, each fitted to episodes alone: leaving, practice, and rates."""
