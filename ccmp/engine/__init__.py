"""The one motion stack: motion graph, conflict and reservation tables, SIPP, itineraries, plan builder."""
