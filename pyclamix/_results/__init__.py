"""The result classes, and what describes them.

leaders       what `leaderSO` returns
tree          what `hclustSO` returns, with `merges` and `tree_leaves`
clusters      what `cluster` returns, with its `details`
with_data     a result beside its data: that they belong together, and the `evidence/`
stability     what `stability` returns
agreement     two clusterings side by side
cuts          the candidates for k, and the rules that choose among them
inertia       the total inertia and its parts
profiles      the clusters' distributions, and their `contrasts` with all units
membership    where units lie between their own leader and the next
projection    the units on two principal axes of their `space`, or a `sample` of them
display       what the plots, the report and a notebook show alike
"""
