"""One small plan in every solver's form. No mirror or transposition of the map fits it.

Agent 0 fetches a unit from the shelf to the station. Agent 1 goes up the east wall.
"""

from pathlib import Path

import ccmp

MAP = "3,5\n1\n1\n9\nw.e..\n..@..\n@....\n"
CELLS = [[(0, 3), (0, 2), (0, 1), (0, 0), (1, 0)], [(2, 3), (2, 4), (1, 4), (1, 4), (0, 4)]]
"""As row and column."""
CENTRES = [[(column + 0.5, 2.5 - row) for row, column in path] for path in CELLS]

AGENTS = "Agent 0: (0,3)->(0,2)->(0,1)->(0,0)->(1,0)->\nAgent 1: (2,3)->(2,4)->(1,4)->(1,4)->(0,4)->\n"
STEPS = "0:(3,0),(3,2),\n1:(2,0),(4,2),\n2:(1,0),(4,1),\n3:(0,0),(4,1),\n4:(0,1),(4,0),\n"
LOG = f"agents=2\nmap_file=a.map\nsolved=1\nmakespan=4\nstarts=(3,0),(3,2),\nsolution=\n{STEPS}"
DELIVERIES = """agents=2
solved=1
task=
7:2->0,appear=0,finished=3
solution=
0:(3,0)->(2,0):-1,(3,2)->(4,0):-1,
1:(2,0)->(0,0):7,(4,2)->(4,0):-1,
2:(1,0)->(0,0):7,(4,1)->(4,0):-1,
3:(0,0)->(0,0):-1,(4,1)->(4,0):-1,
4:(0,1)->(0,1):-1,(4,0)->(4,0):-1,
"""
BY_ROWS = "2\n3,-1,0;2,-1,1;1,-1,2;0,-1,3;5,-1,4;\n13,-1,0;14,-1,1;9,-1,2;9,-1,3;4,-1,4;\n"
BY_COLUMNS = "2\n11,3,0;8,3,1;5,3,2;2,3,3;1,2,4;\n9,1,0;12,1,1;13,0,2;13,0,3;14,0,4;\n"
TASKS = "2\n3,0,;2,1,1;0,3,2;2,-1,;\n13,0,;4,4,3;\n"


def saved(name, text):
    Path(name).write_text(text, encoding="utf-8", newline="")
    return Path(name)


def imported(text=MAP, **options):
    """The site of a map, in the current folder."""
    ccmp.import_site(saved("floor.map", text), "site.yaml", **options)
    return Path("site.yaml")
