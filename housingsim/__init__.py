"""Learn, design and simulate eligibility rules for scarce housing."""

__version__ = "0.1.0"
