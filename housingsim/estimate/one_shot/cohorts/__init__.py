"""From queues and effects to the cohorts, rates and policies of a scenario."""
