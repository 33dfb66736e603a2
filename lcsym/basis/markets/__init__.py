"""Markets in which options are priced by replication."""
