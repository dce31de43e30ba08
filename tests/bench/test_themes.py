import json

from splaut_bench.cli.files import list_bundled
from splaut_bench.scenarios.parts import TITLES
from splaut_bench.scenarios.scenario import by_theme, load_play, play_of


def test_every_bundled_scenario_is_listed_once_under_its_theme(capsys):
    list_bundled(as_json=True)
    files = json.loads(capsys.readouterr().out)["scenarios"]
    list_bundled(as_json=False)
    groups = [group.splitlines() for group in capsys.readouterr().out.split("\n\n")[1:]]
    listed = [(row.split()[0], title) for title, *rows in groups for row in rows]
    assert all(file["theme"] and file["path"] and file["description"] for file in files)
    assert sorted(listed) == sorted((file["name"], TITLES[file["theme"]]) for file in files)


def test_a_scenario_with_no_theme_comes_last():
    mine, bundled = play_of({"train": [{"speed_kmh": 80}]}, None), load_play("one-train")
    assert list(by_theme([mine, bundled]).items()) == [("trains", [bundled]), (None, [mine])]
