"""From records to queues and effects."""
