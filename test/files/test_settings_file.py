import pytest

from sprayswarm_planner.files.settings_file import read_settings, read_values, split_overrides
from sprayswarm_planner.model.errors import InputError
from sprayswarm_planner.model.settings import Settings

ROS = "/**:\n  ros__parameters:\n    # für uns\n    fleet:\n      size: 10\n    drone.tank_kg: 20\n"
WANTED = Settings().updated({"fleet.size": 10, "drone.tank_kg": 20})


@pytest.fixture
def read(tmp_path):
    def read(content, *overrides):
        path = tmp_path / "settings.yaml"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_settings(path, overrides)

    return read


@pytest.mark.parametrize(
    "content",
    [
        ROS,
        ROS.replace("\n", "\r\n").encode("utf-16"),
        ROS.encode("utf-8-sig"),
        ROS.encode("cp1252"),
        ROS.replace("  ", "\t"),
        ROS.replace(" ", "\xa0"),
        ROS.replace("10", "010").replace("20", '"2e1"').upper(),
        ROS.replace("/**", "/farm/planner") + "    use_sim_time: true\n    auto_replan: false\n",
        ROS + "camera:\n  ros__parameters:\n    exposure: 3\n",
        "planner:\n  ros__parameters: {fleet.size: 10}\n" + ROS.replace("10", "5"),
        "---\nfleet: {size: 10}\ndrone:\n  tank_kg: 20.0\nwind:\n",
    ],
)
def test_a_file_reads_the_same_however_it_is_written(read, content):
    assert read(content) == WANTED


def test_overrides_beat_the_file_and_are_checked_together(read):
    settings = read("spray.height_m: 12", "transit.height_m = 15", "decision.prefer=energy>=0.5")
    assert (settings.spray.height_m, settings.transit.height_m) == (12, 15)
    assert settings.decision.prefer == "energy>=0.5"
    assert read_settings(None, ["decision.criteria=[energy]"]).decision.criteria == ("energy",)


@pytest.mark.parametrize("dose_first", [True, False])
def test_a_dose_by_volume_takes_the_density_of_either_layer(read, dose_first):
    pairs = [("spray.rate_kg_per_ha", "20 L/ha"), ("spray.density_kg_per_l", "1.2")]
    in_file, override = pairs if dose_first else reversed(pairs)
    assert read(": ".join(in_file), "=".join(override)).spray.rate_kg_per_ha == 24


@pytest.mark.parametrize("typed", ["024691-00", "15123", "0123", "1e3", "2024-01-05", "no"])
def test_a_label_is_kept_as_it_is_typed(read, typed):
    settings = read(f"product:\n  authorisation: {typed}", f"record.growth_stage={typed}")
    assert (settings.product.authorisation, settings.record.growth_stage) == (typed, typed)


def test_a_launch_argument_s_values_may_have_spaces():
    text = "spray.rate_kg_per_ha=2 imp gal/ac  decision.prefer=energy>=0.5 spray.edge_pass"
    assert split_overrides(text) == [
        "spray.rate_kg_per_ha=2 imp gal/ac",
        "decision.prefer=energy>=0.5",
        "spray.edge_pass",
    ]


def test_the_node_gets_its_own_parameters_too(tmp_path):
    (tmp_path / "a.yaml").write_text("silence_s: 2\nfleet.size: 4")
    assert read_values(tmp_path / "a.yaml") == {"silence_s": "2", "fleet.size": 4}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (ROS.replace("tank_kg", "tank"), r"line 6: .*Did you mean drone\.tank_kg"),
        ("auto_replann: no", "Did you mean auto_replan"),
        (ROS.replace("20", "20 kg"), "line 6: Setting drone.tank_kg"),
        (ROS.replace("20", ".nan"), "Give a number"),
        (ROS + "    fleet.size: 3\n", "line 7: fleet.size is given twice"),
        (ROS + "wind.speed_mps: 3\n", "outside ros__parameters"),
        (ROS.replace("/**", "a") + ROS.replace("/**", "b"), "several planners"),
        ("fleet: {size: 3", "not valid YAML"),
        ("fleet.size=3", "no settings file"),
        ("# nothing\n", "no settings"),
        (b"\x00\x01\x02\x03", "not text"),
        pytest.param("[" * 5000, "limits", id="deep"),
        ("a: &a {b: *a, c: *a}", "limits"),
        ("fleet.size: !!python/name:os.getcwd", "Give a whole number"),
    ],
)
def test_a_bad_file_is_refused_with_the_cause(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_an_override_needs_a_value():
    with pytest.raises(InputError, match="NAME=VALUE"):
        read_settings(None, ["fleet.size"])
