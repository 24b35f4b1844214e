"""Fair influence: peer leaders from whom information reaches every community."""
