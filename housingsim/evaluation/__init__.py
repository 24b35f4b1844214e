"""The one way to judge a policy: exactly where the formulas apply, and by simulation elsewhere."""
