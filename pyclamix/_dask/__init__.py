"""The Dask path. The methods themselves only see Shards, and know nothing of Dask."""
