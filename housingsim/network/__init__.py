"""Choosing people in a social network: monitors who cover, and leaders who spread word."""
