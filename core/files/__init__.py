"""Files to intake, and plans to files. Only the readers need rasterio and geopandas."""
