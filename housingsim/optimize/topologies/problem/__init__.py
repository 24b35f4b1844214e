"""What a design may choose, what it aims at, and what it must satisfy."""
