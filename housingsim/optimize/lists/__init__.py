"""Designing the rule for a list that people leave: who goes first for each resource."""
