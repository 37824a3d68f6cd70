"""A compiled twin of PyWake's common wake models. It guides the search, and gives no reported figure."""
