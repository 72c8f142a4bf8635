import re
from dataclasses import replace

import pytest

from ccmp import limits
from ccmp.execution.steps.board import board_of
from ccmp.io.site.reader import read_site
from ccmp.io.solver_paths import read_paths
from ccmp.model import InputError, box
from ccmp.planners.online.grid_plans import Call
from tests.io.maps import samples
from tests.io.solver_paths.files import (
    AGENTS,
    BY_COLUMNS,
    BY_ROWS,
    CENTRES,
    DELIVERIES,
    LOG,
    STEPS,
    TASKS,
    imported,
    saved,
)

FORMS = [AGENTS, STEPS, LOG, DELIVERIES, BY_ROWS, BY_COLUMNS]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def read(text, tasks=None, numbering=None, site=None):
    board = board_of(read_site(site or imported()))
    return read_paths(saved("p.txt", text), board, tasks and saved("t.txt", tasks), numbering)


def centres(plan):
    return [list(map(plan.board.centre, path)) for path in plan.paths]


@pytest.mark.parametrize("text", FORMS)
def test_every_form_lands_on_the_imported_map_unmirrored(text):
    assert centres(read(text)) == CENTRES


@pytest.mark.parametrize("text", FORMS)
def test_windows_line_ends_spaces_and_no_last_separator_change_nothing(text):
    loose = re.sub("(->|[,;])\n", "\n", text).replace(",(", ", (").replace(";", "; ")
    assert centres(read("\ufeff\r\n" + loose.replace("\n", " \r\n\r\n"))) == CENTRES


def test_paths_of_agents_may_differ_in_length():
    assert centres(read("Agent 0:(0,0)->\nAgent 1:(2,3)->(2,4)->\n")) == [[(0.5, 2.5)], CENTRES[1][:2]]


def test_a_location_is_the_id_in_an_rhcr_grid():
    site = imported(samples.rhcr("Ie Te Ts", "Tn O Es"))
    plan = read("1\n1,-1,0;3,-1,1;5,-1,2;4,-1,3;\n", site=site)
    assert centres(plan) == [[(0.5, 1.5), (1.5, 1.5), (2.5, 1.5), (2.5, 0.5)]]


def test_rhcr_paths_that_fit_both_numberings_are_not_guessed():
    site, text = imported("2,2\n0\n0\n0\n..\n..\n"), "1\n0,-1,0;1,-1,1;\n"
    with pytest.raises(InputError, match="Give --numbering rows"):
        read(text, site=site)
    assert centres(read(text, numbering="rows", site=site)) == [[(0.5, 1.5), (1.5, 1.5)]]
    assert centres(read(text, numbering="columns", site=site)) == [[(0.5, 0.5), (0.5, 1.5)]]


def test_rhcr_starts_and_unfinished_goals_are_not_calls():
    assert read(BY_ROWS, TASKS).calls == [Call(0, 1), Call(0, 3), Call(1, 4)]


def test_a_delivery_is_picked_up_on_its_cell_even_if_assigned_before():
    early = DELIVERIES.replace("(3,0)->(2,0):-1", "(3,0)->(2,0):7")
    assert read(DELIVERIES).calls == read(early).calls == [Call(0, 1), Call(0, 3)]


def test_a_cell_is_as_large_as_the_imported_shelves():
    plan = read(AGENTS, site=imported(scale=1.2))
    assert centres(plan)[0][:2] == [(4.2, 3.0), (3.0, 3.0)]


def test_a_floor_that_is_no_whole_number_of_cells_is_refused():
    with pytest.raises(InputError, match=r"5\.5 m by 3 m, is not a grid"):
        board_of(replace(read_site(imported()), floor=box(0, 0, 5.5, 3)))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("\n", "p.txt: the file is empty"),
        ("type octile\n", "p.txt:1: 'type octile' does not begin any path file"),
        (AGENTS[:-5], "p.txt:2: entry 5 of this line is '(0,'"),
        ("Agent 0:\n", "p.txt:1: entry 1 of this line is nothing"),
        (AGENTS * 2, "does not begin with `Agent 2:`"),
        (
            AGENTS.replace("(0,1)->", ""),
            "p.txt:1: at step 2, agent 0 is at (0,0), which shares no side with (0,2)",
        ),
        (AGENTS.replace("(2,4)->", ""), "p.txt:2: at step 1, agent 1 is at (1,4), which shares no side"),
        (
            "Agent 0: (3,0)->",
            "p.txt:1: at step 0, agent 0 is at (3,0), outside the site's 3 rows and 5 columns",
        ),
        ("Agent 0: (0,5)->", "outside the site's"),
        ("Agent 0: (0,2)->(1,2)->", "(1,2), but the site has no open floor there, at (2.5, 1.5)"),
        (STEPS.replace("4:(0,1)", "4:(0,2)"), "p.txt:5: at step 4, agent 0 is at (0,2)"),
        (STEPS.replace("2:", "3:"), "p.txt:3: '3:(1,0),(4,1),' does not begin with `2:`"),
        (STEPS[:-7], "p.txt:5: the number of cells is 1 here, but 2 at step 0"),
        (LOG[:-15], "p.txt:4: makespan is '4', but in the solution it is 3"),
        (LOG.replace("agents=2", "agents=3"), "p.txt:1: agents is '3'"),
        (LOG.replace("solved=1", "solved=0"), "p.txt:3: the solver says that it found no solution"),
        ("agents=2\nsolved=1\n", "p.txt: there are no steps"),
        (
            DELIVERIES.replace("finished=3", "finished=2"),
            "p.txt:4: no agent takes task 7 from node 2 to node 0",
        ),
        (DELIVERIES.replace("7:2", "8:2"), "p.txt:4: no agent takes task 8"),
        (
            DELIVERIES.replace("task=", "task=\n8:1->5,appear=0,finished=4").replace(
                "(1,0)->(0,0):7", "(1,0)->(0,1):8"
            ),
            "p.txt:4: agent 0 picks this task up before it has finished another",
        ),
        ("0\n", "p.txt:1: '0' is not a number of agents"),
        ("3" + BY_ROWS[1:], "p.txt:1: the number of agents is 3, but that of the lines below is 2"),
        (BY_ROWS.replace("9,-1,2;", ""), "p.txt:3: entry 3 of this line is for step 3, not step 2"),
        (BY_ROWS.replace("5,-1,4", "7,-1,4"), "p.txt:2: at step 4, agent 0 is at location 7, which shares"),
        (TASKS, "p.txt:2: these are RHCR's tasks"),
    ],
)
def test_a_bad_file_gets_its_line_its_cause_and_a_fix(text, message):
    with pytest.raises(InputError, match=re.escape(message) + r".*\.\n  [A-Z]"):
        read(text)


@pytest.mark.parametrize(
    ("paths", "tasks", "message"),
    [
        (BY_ROWS, "1\n3,0,;\n", "t.txt:1: the number of agents is 1, but in the paths it is 2"),
        (BY_ROWS, TASKS.replace("4,4,3", "4,3,3"), "t.txt:3: entry 2 has agent 1 at location 4 at step 3"),
        (BY_ROWS, TASKS.replace("4,4,3", "4,9,3"), "at step 9, which its path does not"),
        (BY_ROWS, TASKS.replace("2,1,1;0,3,2", "0,3,2;2,1,1"), "t.txt:2: entry 3 has"),
        (AGENTS, TASKS, "p.txt: --tasks and --numbering are for RHCR's paths"),
    ],
)
def test_tasks_must_belong_to_the_paths(paths, tasks, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read(paths, tasks)


@pytest.mark.parametrize("text", FORMS)
@pytest.mark.parametrize(("limit", "most"), [("PATH_POSITIONS", 9), ("PATH_AGENTS", 1)])
def test_a_file_beyond_a_limit_is_refused(text, limit, most, monkeypatch):
    monkeypatch.setattr(limits, limit, most)
    with pytest.raises(InputError, match="ccmp's limit"):
        read(text)
