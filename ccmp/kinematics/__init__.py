"""How one robot moves: its speed profile, its instructions and their controller."""
