"""Batches of transport, assignment and flow problems. docs/networks.md is the manual."""

from gpulp.network.assignments import Assignment, assignment
from gpulp.network.flows import MinCostFlow, min_cost_flow
from gpulp.network.max_flows import MaxFlow, max_flow
from gpulp.network.transports import Transport, transport

__all__ = [
    "Assignment",
    "MaxFlow",
    "MinCostFlow",
    "Transport",
    "assignment",
    "max_flow",
    "min_cost_flow",
    "transport",
]
