"""Each call gives exactly what its command gives."""

import json
import pathlib
import tomllib

import numpy as np
import pytest

import mainsbench as mb

pytestmark = pytest.mark.filterwarnings("ignore::mainsbench.DoubtWarning")
TEE = "tee --from A --to C"


def test_the_version_is_the_crate_s(command, checkout):
    cargo = tomllib.loads((checkout / "Cargo.toml").read_text("utf-8"))
    assert mb.__version__ == cargo["workspace"]["package"]["version"]
    assert command("--version") == f"mainsbench {mb.__version__}\n"


def test_the_command_keeps_its_exit_statuses(command):
    lines = ["--help", "convert missing.csv", "predict --no-such-flag"]
    assert [command.run(it).returncode for it in lines] == [0, 1, 2]


def test_predict(command):
    tee, ends = mb.Network.read("tee"), {"source": 10 + 5j, "load": "open"}
    sweep = {"start": 1e6, "points": 41, "log": True}
    found = tee.predict("A", "C", plug={"D": "model:lamp"}, **ends, **sweep)
    flags = (
        "--plug D=model:lamp --source 10+5j --load open --start 1e6 --points 41 --log"
    )
    command.equals(f"predict {TEE} {flags}", found, "s2p", "svg", "json")
    np.testing.assert_array_equal(
        tee.transfer("A", "C", **ends, **sweep), found.h_without
    )
    tee.add_load("D", "model:lamp")
    np.testing.assert_array_equal(tee.transfer("A", "C", **ends, **sweep), found.h)
    assert found.band_db is None and found.rate_bps is None


def test_predict_with_tolerances(command):
    tee = mb.Network.read("tee")
    tee.set_tolerances(length=0.05)
    tee.set_tolerances(loss=0.3)
    tee.write("loose.toml")
    limits = tomllib.loads(tee.to_toml())["tolerances"]
    assert set(limits) == {"length", "loss"}
    found = tee.predict(
        "A", "C", points=101, draws=39, seed=7, modem="g3-fcc", noise=-70
    )
    flags = (
        "--from A --to C --points 101 --draws 39 --seed 7 --modem g3-fcc --noise -70"
    )
    command.equals(f"predict loose.toml {flags}", found)
    low, high = found.band_db
    assert np.all(low < high) and found.notches[0].depth_db >= 6


def test_predict_against_a_measurement(command):
    command(f"predict {TEE} --plug D=33 --points 41 -o measured.s2p")
    found = mb.Network.read("tee").predict("A", "C", measured="measured.s2p", stop=3e7)
    command.equals(f"predict {TEE} --measured measured.s2p --stop 3e7", found)
    assert found.figures["comparison"]["rms_db"] > 1


def test_ranking_placing_and_mimo(command):
    flags = "--points 21 --modem g3-fcc --noise -70 --plug D=47nF"
    keys = {"points": 21, "modem": "g3-fcc", "noise": -70, "plug": {"D": "47nF"}}
    tee = mb.Network.read("tee")
    theirs = json.loads(command(f"predict {TEE} {flags} --rank --place 10 --json"))
    assert tee.rank("A", "C", **keys).costs == theirs["ranking"]["costs"]
    assert tee.place("A", "C", 10, **keys).costs == theirs["placement"]["costs"]

    line = "predict flat --from router --to desk --points 21 --modem g3-fcc --noise -70"
    line += " --plug desk=47nF --mimo -o flat.s4p --json"
    theirs = json.loads(command(line))["mimo"]
    flat = mb.Network.read("flat")
    found = flat.mimo("router", "desk", **keys | {"plug": {"desk": "47nF"}})
    assert found.rates_bps == theirs["rates"] and flat.conductors == 2
    np.testing.assert_array_equal(mb.read_four_port("flat.s4p").s, found.s)
    expected = np.linalg.svd(found.s[:, 2:, :2], compute_uv=False)
    np.testing.assert_allclose(10 ** (found.singular_values_db / 20), expected, 1e-6)


@pytest.mark.parametrize(
    "flags, keys",
    [
        ("", {}),
        ("--psd -60 --noise -100 --gap 3", {"psd": -60, "noise": -100, "gap": 3}),
        ("--mask 10MHz:-80 --noise quiet", {"mask": [(1e7, -80)], "noise": "quiet"}),
        ("--band 2MHz:9MHz", {"band": (2e6, 9e6)}),
    ],
)
def test_rate(command, flags, keys):
    found = mb.Network.read("tee").rate("A", "C", **keys)
    command.equals(f"rate {TEE} {flags}", found)
    assert found.rate_bps == pytest.approx(found.columns["rate_bps"].sum())


def test_the_noise_of_models(command):
    flat = mb.Network.read("flat")
    silent = flat.rate("router", "desk").rate_bps
    flat.add_model_noise()
    plug = {"desk": mb.Load("model:laptop").replace(model_noise=True)}
    found = flat.rate("router", "desk", plug=plug)
    flags = "flat --from router --to desk --plug desk=model:laptop --model-noise"
    command.equals(f"rate {flags}", found)
    assert flat.rate("router", "desk").rate_bps < silent
    theirs = json.loads(command(f"predict {flags} --points 21 --advise --json"))
    ours = flat.advise("router", "desk", plug=plug, points=21).figures
    assert theirs["advice"]["dearest"] == ours["dearest"]


def test_rate_of_a_file_between_its_own_ends(command):
    h = mb.Network.read("tee").transfer("A", "C", source=10, load=200, points=201)
    h.write("h.csv")
    command.equals("rate h.csv", mb.read("h.csv").rate())
    for other_ends in (h, mb.read("h.csv").h):
        with pytest.raises(mb.InputError, match="50 ohm"):
            mb.Network.read("tee").predict("A", "C", measured=other_ends)


def test_survey(command):
    keys = {
        "points": 21,
        "modem": "prime",
        "noise": -70,
        "start": 4e4,
        "modem_impedance": 100,
    }
    found = mb.Network.read("ring-12").survey(["o4", "o1", "o10"], **keys)
    flags = "--points 21 --modem prime --noise -70 --start 4e4 --modem-impedance 100"
    command.equals(f"survey ring-12 --nodes o4,o1,o10 {flags}", found)
    h = mb.Network.read("ring-12").transfer(
        "o4", "o10", source=100, load=100, points=21, start=4e4
    )
    loss = -np.mean(20 * np.log10(abs(h)))
    assert found.attenuation_db[2, 0] == pytest.approx(loss, abs=1e-9)


@pytest.mark.parametrize(
    "flags, keys",
    [
        (
            "--outlets 6 --wiring bus --seed 5 --cable 3g1.5 --breakers",
            {
                "outlets": 6,
                "wiring": "bus",
                "seed": 5,
                "cable": "3g1.5",
                "breakers": True,
            },
        ),
        (
            "--network tee --from A --to C --appliance model:dvd --occupancy 1 --load 100 --model-noise",
            {"network": "tee", "from_": "A", "to": "C", "appliances": ["model:dvd"]}
            | {"occupancy": 1, "load": 100, "model_noise": True},
        ),
    ],
)
def test_ensemble(command, flags, keys):
    keys = keys | {"points": 33, "modem": "g3-fcc", "noise": -70}
    line = (
        f"ensemble --homes 11 {flags} --points 33 --modem g3-fcc --noise -70 -o all.npy"
    )
    command.equals(line, mb.ensemble(11, **keys))
    batches = mb.Batches(11, 4, **keys)
    arrays = list(batches)
    assert [it.shape for it in arrays] == [(4, 33), (4, 33), (3, 33)]
    assert all(it.simulated for it in arrays)
    np.testing.assert_array_equal(np.concatenate(arrays), np.load("all.npy"))
    assert batches.statistics.figures == mb.ensemble(11, **keys).figures


def test_fit(command):
    text = '# Mine\n[[lines]]\nfrom = "A"\nto = "B"\ncable = "3g2.5"\nlength = 6\n'
    pathlib.Path("home.toml").write_text(text)
    real = mb.Network.parse(text.replace("= 6", "= 6.3"))
    real.s_parameters("A", "B", points=24, stop=2e7).write("ab.s2p")
    found = mb.Network.read("home.toml").fit({("A", "B"): "ab.s2p"})
    command.equals("fit home.toml --measured A:B=ab.s2p", found, "toml")
    assert "# Mine" in pathlib.Path("ours.toml").read_text("utf-8")


def test_convert(command):
    text = "\n".join(f"{k};{k},5;{-3 * k}" for k in range(1, 30))
    pathlib.Path("bare.txt").write_text(text, "utf-16")
    keys = {"frequency_unit": "MHz", "angle_unit": "deg", "quantity": "impedance"}
    found = mb.read("bare.txt", columns="f,mag,phase", **keys, start=2e6, points=12)
    flags = "--frequency-unit MHz --angle-unit deg --quantity impedance"
    line = f"convert bare.txt --columns f,mag,phase {flags} --start 2e6 --points 12"
    command.equals(line, found, "s1p")
    assert found.z[0] == pytest.approx(2.5 * np.exp(-6j * np.pi / 180))
    command.equals("convert example-dvd", mb.read("example-dvd"))
    command.equals("convert model:lamp --points 9", mb.read("model:lamp", points=9))


def test_correct_and_deembed(command):
    loads = {"o": "2pF", "s": "1+9nH", "l": "47+5nH", "d": "20+1nF", "t": "46+5nH"}
    for name, load in loads.items():
        mb.read(load, points=11).write(f"{name}.s1p")
    found = mb.correct("d.s1p", open="o.s1p", short="s.s1p", load="l.s1p", kit="zvl")
    line = "correct d.s1p --open o.s1p --short s.s1p --load l.s1p --kit zvl"
    command.equals(line, found, "s1p")
    found = mb.deembed("l.s1p", "t.s1p", coupler_lead=2e-9)
    command.equals("deembed --reference l.s1p --total t.s1p --coupler-lead 2e-9", found)
    assert not found.reliable.any()


def test_cables(command):
    cable = mb.Cable.read("skin-effect")
    shown = cable.constants(points=60, length=2)
    command.equals("cable show skin-effect --points 60 --length 2", shown, "s2p")
    extracted = mb.Cable.extract("ours.s2p", 2)
    command.equals("cable extract --two-port ours.s2p --length 2", extracted)
    pathlib.Path("ours.csv").rename("constants.csv")

    ladder = mb.Cable.read("constants.csv").fit(sections=2)
    command("cable fit constants.csv --sections 2 -o mine.toml")
    theirs = pathlib.Path("mine.toml").read_bytes()
    ladder.write("mine.toml")
    assert pathlib.Path("mine.toml").read_bytes() == theirs
    assert extracted.cable.fit(sections=2).cable.keys == ladder.cable.keys

    polynomials = cable.fit("polynomial", start=1e6)
    command.equals("cable fit skin-effect --model polynomial --start 1e6", polynomials)

    materials = mb.Cable.read("two-wire").fit_materials("ours.s2p", 2)
    command(
        "cable fit ours.s2p --model physical --length 2 --geometry two-wire -o m.toml"
    )
    assert materials.cable.keys == mb.Cable.read("m.toml").keys
    assert mb.Cable(**materials.cable.keys).keys == materials.cable.keys


def test_sessions(command):
    session = mb.Session("example-dvd:standby")
    command.equals("session export example-dvd:standby", session.result, "s1p")
    command.equals("session export example-dvd --step open", session.raw("open"))
    assert session.verify() == [] and "open" in session.steps
    assert len(session.measurements) == len(session.listing.states)
