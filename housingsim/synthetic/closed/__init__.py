"""A made-up town that is a closed system: units turn over, referrals fail and people come back.

It shares no simulation code with the engines or the twin, so that it can serve as their check.
"""
