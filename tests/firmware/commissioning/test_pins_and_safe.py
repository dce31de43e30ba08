from splaut.commissioning.switchboard import Switchboard
from splaut.loading import load_wiring
from tests.commands import run


def test_one_output_at_a_time_with_a_gap_so_never_ma_with_mc():
    board = Switchboard(load_wiring("mock"), print)
    board.typed += ["MA\n", " mc", "MA MC", "MA", ""]
    history = [None]
    for now_ms in range(0, 2000, 10):
        on = [name for name, level in board.step(now_ms, {}, b"")[0].outputs.items() if level]
        history += [on] * (on != history[-1])
    assert history[1:] == [[], ["MA"], [], ["MC"], [], ["MA"], []]


def test_inputs_are_shown_at_the_start_and_as_they_change():
    said = []
    board = Switchboard(load_wiring("mock"), said.append)
    for level in (True, True, False):
        board.step(0, {"odd.pa": level}, b"")
    assert [" ".join(line.split()) for line in said] == [
        "input odd.pa true line 0 of header is high",
        "input odd.pa false line 0 of header is low",
    ]


def test_the_pins_command_ends_with_its_input_and_everything_off():
    result = run("splaut", "pins", "--wiring", "mock", input="bell\n")
    assert result.returncode == 0
    assert [line.split()[2:] for line in result.stdout.splitlines()[-2:]] == [
        ["bell", "ON"],
        ["bell", "off"],
    ]


def test_safe_needs_no_site(tmp_path):
    (tmp_path / "site.toml").write_text("tracks = = 3")
    result = run("splaut", "safe", tmp_path / "site.toml", "--wiring", "mock")
    assert (result.returncode, result.stderr) == (0, "")


def test_safe_does_what_it_can_with_a_damaged_wiring(tmp_path):
    (tmp_path / "rig.toml").write_text(
        'factory = "mock"\n[inputs]\nmanes = 1,5\n[outputs]\n'
        'MA = { line = 1 }\nMC = { line = 2, active = "low" }'
    )
    result = run("splaut", "safe", env={"SPLAUT_WIRING": str(tmp_path / "rig.toml")})
    assert (result.returncode, result.stdout) == (2, "1 of 2 outputs are de-energised\n")
    assert "NOT SAFE: 'MA'" in result.stderr
