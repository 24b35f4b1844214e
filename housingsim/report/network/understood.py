"""What was understood of a network's file, for the results."""

from typing import Any

from housingsim.network.graph import Network


def understood(network: Network) -> dict[str, Any]:
    """How many people and ties were read, which way the ties go, and from which columns."""
    return {
        "people": len(network),
        "ties": network.ties,
        "direction": network.direction,
        "columns": network.origin.columns,
        "description": network.describe(),
    }
