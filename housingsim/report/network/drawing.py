"""A network drawn with its groups and its chosen people."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from housingsim.arraytypes import Bools
from housingsim.network.graph import Network
from housingsim.network.groups import Groups
from housingsim.report.page import Block, Figure
from housingsim.report.plots import FAINT, INK, colour, legend_above, marker

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes

_MOST_PEOPLE = 1500
_MOST_GROUPS = 10


def network_figure(
    network: Network, groups: Groups, chosen: Sequence[str], role: str, failing: Sequence[str] = ()
) -> Block:
    """People by group, with rings on the chosen and crosses on those whose failure hurts most."""
    if len(network) > _MOST_PEOPLE:
        return f"With {len(network):,} people, the network is too large to draw usefully."
    # Marks can be counted, so groups whose sizes are hidden share one.
    by_size = np.argsort(-groups.sizes, kind="stable")
    drawn = [at for at in by_size if groups.names[at] not in groups.hidden]
    if groups.hidden:
        drawn = [at for at in drawn if groups.attributes[at] == groups.attributes[0]]
    largest = np.sort(np.array(drawn[:_MOST_GROUPS], dtype=int))
    rest = groups.members[largest].sum(axis=0) == 0
    group_of = np.vstack([groups.members[largest], rest]).argmax(axis=0)

    def draw(axis: Axes) -> None:
        import networkx as nx
        from matplotlib.collections import LineCollection

        graph = nx.empty_graph(len(network))
        graph.add_edges_from(zip(network.sources.tolist(), network.targets.tolist(), strict=True))
        places = np.array(list(nx.forceatlas2_layout(graph, strong_gravity=True, seed=0).values()))
        ties = places[np.array(graph.edges, dtype=int).reshape(-1, 2)]
        # Thousands of lines would bloat the page as vectors.
        axis.add_collection(
            LineCollection(
                list(ties), colors=FAINT, linewidths=0.5, rasterized=len(ties) > 3000, zorder=0
            )
        )
        size = float(np.clip(3000 / len(network), 6, 30))
        layers: dict[str, Artist] = {}

        def mark(label: str, people: Bools, scale: float, **style: Any) -> None:
            if people.any():
                layers[label] = axis.scatter(
                    places[people, 0], places[people, 1], scale * size, **style
                )

        for at, group in enumerate(largest):
            mark(groups.names[group], (group_of == at) & ~rest, 1, c=colour(at), marker=marker(at))
        mark("other groups", rest, 1, c=FAINT)
        mark(role, network.select(chosen), 4, c="none", edgecolors=INK)
        mark("worst to lose", network.select(failing), 7, c=INK, marker="x")
        legend_above(axis, list(layers.values()), list(layers))
        axis.set_axis_off()

    alt = f"A network of {len(network):,} people in {len(groups.names)} groups."
    return Figure(
        "The network. People with ties to each other are drawn close.", alt, draw, height=6
    )
