"""Road, junction and workload contracts, the traffic plans that meet them, and their cycles."""
