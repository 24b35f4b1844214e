"""The thesis's mixed-integer model of full load, in Pyomo."""
