"""The parts of a forecast's report, one to a file. `housing.forecast` puts them together."""
