"""Made-up communities whose truth is known, and their HMIS exports."""
