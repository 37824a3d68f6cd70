"""Shapefile, GeoPackage and KML, through pyogrio. Their features are then sorted as those of GeoJSON are."""
