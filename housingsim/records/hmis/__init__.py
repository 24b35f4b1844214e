"""HUD HMIS CSV exports, turned into one record for each episode of homelessness."""
