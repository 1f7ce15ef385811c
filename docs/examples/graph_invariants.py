"""Prove the Cheeger constant, the conductance and the densest five vertices of the Petersen graph."""

import networkx as nx

import hierarchy_core as hc
from hierarchy_plugins.problems import conductance, densest_subgraph, edge_expansion

graph = nx.petersen_graph()

for name, problem in (("Cheeger constant", edge_expansion(graph)), ("conductance", conductance(graph))):
    result = hc.solve(problem)
    print(f"{name} {problem.evaluate_exactly(result.x)}, at {problem.answer(result.x)['side']}")

densest = densest_subgraph(graph, size=5)
answer = densest.answer(hc.solve(densest).x)
print(f"{answer['edges']} edges among {answer['nodes']}")
