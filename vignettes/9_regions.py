# %% [markdown]
# # Regions of the US counties
#
# The method's authors clustered the US counties by their population pyramids so that each cluster
# is a connected region (github.com/bavla/symData). This page follows their analysis, but does not
# give their numbers: they clustered a matrix of dissimilarities in Pajek, and their network of
# neighbours is not ours. Here every merge and every move is judged by the criterion itself.
#
# The counts are theirs. The neighbours are the US Census Bureau's county adjacency file of 2010,
# as two columns of names, and the shapes are its cartographic boundaries of 2010.

# %%
import os
from pathlib import Path

import geopandas
import pandas as pd

import pyclamix as cx

names = ["US_populM.csv", "US_populF.csv", "US_neighbours.csv", "US_counties.geojson"]
men, women, pairs, outlines = (Path(os.environ.get("PYCLAMIX_DATA", ""), name) for name in names)
if not all(file.is_file() for file in (men, women, pairs, outlines)):
    raise SystemExit(
        f"Get {', '.join(names)} from github.com/bavla/symData and the US Census Bureau, "
        "and name their folder in the environment variable PYCLAMIX_DATA."
    )
counties = cx.create_symData({"men": cx.read_table(men), "women": cx.read_table(women)}, "rDist")
shapes = geopandas.read_file(outlines).to_crs("EPSG:5070")  # an equal-area projection

# %% [markdown]
# ## Without neighbours
#
# The best nine clusters are kinds of county, such as college towns, and lie all over the map. The
# shapes and the data differ in two counties, which the map says.

# %%
free = cx.cluster(counties, 9, method="best", random_state=1)
ax = cx.plotting.map(free, shapes)

# %% [markdown]
# ## Which counties touch
#
# Polygons can serve as neighbours, but these do not connect all counties:

# %%
try:
    cx.hclustSO(counties, neighbours=shapes)
except cx.InputError as error:
    print(error.reason.replace(". ", ".\n"))

# %% [markdown]
# `find_neighbours` takes the missing pair from a second source, and links the islands.

# %%
clifton = {"Clifton Forge City Independent City, Virginia": "Alleghany County, Virginia"}
mended = cx.find_neighbours(counties, shapes, clifton, link_islands=True)
print(len(mended), "pairs from the shapes;", len(cx.find_neighbours(counties, pairs)), "official")

# %% [markdown]
# We go on with the official pairs, which also cross water.
#
# ## A cut of the tree, and the best regions

# %%
cut = cx.cluster(counties, 9, neighbours=pairs)
best = cx.cluster(counties, 9, neighbours=pairs, method="best", random_state=1)
for title, result in [("a cut of the tree", cut), ("the least criterion", best)]:
    print(result)
    cx.plotting.map(result, shapes).set_title(title)

# %% [markdown]
# The search explains far more than the cut. But its regions are connected only in name: they wind
# through each other to collect similar counties. And both spend regions on a few odd counties.
#
# ## Regions that one can use
#
# `min_units` forbids tiny regions, and `compactness` puts a price on borders.

# %%
options = {"neighbours": pairs, "method": "best", "min_units": 50, "random_state": 1}
compact = {c: cx.cluster(counties, 9, compactness=c, **options) for c in (0.25, 0.5, 1)}
results = {"no neighbours": free, "cut of the tree": cut, "least criterion": best}
results |= {f"compactness {c}": result for c, result in compact.items()}
one, other = cx.find_neighbours(counties, pairs).to_numpy().T
table = pd.DataFrame({
    name: {
        "explained": result.inertia.explained,
        "pairs across a border": (result.labels[one].values != result.labels[other].values).mean(),
        "smallest": result.labels.value_counts().min(),
    }
    for name, result in results.items()
}).T  # fmt: skip
print(table.round(3).astype({"smallest": int}))
ax = cx.plotting.map(compact[0.5], shapes)
figure = cx.plotting.pyramids(compact[0.5])

# %% [markdown]
# Ages change by degrees across the country, so many divisions are about equally good. Another seed
# explains about as much, with other borders. Report the regions as one good division, and trust
# what several seeds share.

# %%
again = cx.cluster(counties, 9, compactness=0.5, **options | {"random_state": 2})
seeds = cx.compare_clusterings(compact[0.5], again)
print(f"{again.inertia.explained:.1%} explained", seeds, sep="\n")
