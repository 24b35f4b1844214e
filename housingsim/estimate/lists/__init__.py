"""Effects learned from a waiting list, by comparing the placed with like people still waiting."""
