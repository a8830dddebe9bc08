"""Expected values from outside: the reference networks, closed forms and scikit-rf."""

import numpy as np
import pytest
import skrf

import mainsbench as mb

pytestmark = pytest.mark.filterwarnings("ignore::mainsbench.DoubtWarning")
HZ = np.linspace(1e6, 30e6, 30)
RLGC = {"r": 0.28, "l": 5.8e-7, "g": 9e-5, "c": 4.8e-11}


def medium(hz=HZ):
    frequency = skrf.Frequency.from_f(hz, unit="Hz")
    keys = {key.upper(): value for key, value in RLGC.items()}
    return skrf.media.DistributedCircuit(frequency, z0_port=50, **keys)


def worst(found, expected):
    return np.max(np.abs(found - expected) / np.abs(expected))


@pytest.mark.parametrize(
    "name, ends",
    [
        ("cable-12m", ("A", "C")),
        ("tee-open", ("A", "C")),
        ("tee-33-ohm", ("A", "C")),
        ("ring-12", ("o1", "o10")),
        ("home-40", ("o0", "o39")),
        ("three-wire", ("o0", "o5")),
    ],
)
def test_the_reference_networks_hold_within_1e_9(checkout, name, ends):
    path = checkout / "tests" / "reference" / name
    table = np.loadtxt(path.with_suffix(".csv"), delimiter=",", skiprows=1)
    expected = table[:, 1::2] + 1j * table[:, 2::2]
    network = mb.Network.read(path.with_suffix(".toml"))
    assert worst(network.transfer(*ends, table[:, 0]), expected[:, 0]) < 1e-9
    if name == "three-wire":
        s = network.s_parameters(*ends, table[:, 0], ports=4)
        assert worst(s.reshape(-1, 16), expected[:, 1:]) < 1e-9
        np.testing.assert_array_equal(s.to_skrf().s, s)


def test_a_network_built_in_python_equals_the_cascade_in_scikit_rf():
    network = mb.Network()
    network.add_cable("mine", mb.Cable("rlgc", **RLGC))
    network.add_line("A", "B", "mine", 1)
    network.add_part("B", "C", "series", l=2e-6)
    network.add_line("C", "D", "mine", 5)
    network.add_load("B", 10)
    network.add_load("C", mb.Load.parallel(c=1e-10))
    network.remove_loads("B")
    network.add_load("B", 200)
    network.set_length("B", "A", 7)

    m = medium()
    expected = m.line(7, "m") ** m.shunt_resistor(200) ** m.inductor(2e-6)
    expected = expected ** m.shunt_capacitor(1e-10) ** m.line(5, "m")
    assert worst(network.s_parameters("A", "D", HZ), expected.s) < 1e-9

    a, b, c, d = expected.a.reshape(-1, 4).T
    source, load = 10 + 5j, 100
    h = load / (a * load + b + source * (c * load + d))
    assert worst(network.transfer("A", "D", HZ, source=source, load=load), h) < 1e-9
    found = network.transfer("A", "D", HZ, source="short", load="open")
    assert worst(found, 1 / a) < 1e-9

    network.write("built.toml")
    again = mb.Network.read("built.toml")
    assert again.lines == [("A", "B", "mine", 7), ("C", "D", "mine", 5)]
    np.testing.assert_array_equal(
        again.transfer("A", "D", HZ), network.transfer("A", "D", HZ)
    )


@pytest.mark.parametrize("z0", [50, 75, [50, 75], 40 + 10j])
def test_a_two_port_of_scikit_rf_keeps_its_meaning_in_any_reference(z0):
    m = medium()
    plain = m.resistor(30) ** m.line(3, "m")
    plain.s[:, 0, 1] *= 0.5
    theirs = plain.copy()
    theirs.renormalize(z0)
    ours = mb.Measurement.from_skrf(theirs)
    assert worst(ours.s, plain.s) < 1e-9
    assert worst(ours.s21, plain.s[:, 1, 0]) < 1e-9
    np.testing.assert_array_equal(ours.to_skrf().s, ours.s)
    np.testing.assert_array_equal(ours.to_skrf().f, HZ)


def test_a_cable_is_extracted_from_a_line_of_scikit_rf():
    m = medium(np.linspace(0.2e6, 30e6, 150))
    line = m.line(2, "m")
    through = mb.Cable.extract(line, 2)
    ends = mb.Cable.extract(open=line ** m.open(), short=line ** m.short(), length=2)
    for found in (through, ends):
        assert worst(found.rlgc.T, np.array(list(RLGC.values()))) < 1e-6
        assert worst(found.zc, m.z0_characteristic) < 1e-9
        assert worst(found.gamma, m.gamma) < 1e-9

    network = mb.Network()
    network.add_cable("measured", through.cable)
    network.add_line("A", "B", "measured", 20)
    assert (
        worst(network.s_parameters("A", "B", m.frequency.f), m.line(20, "m").s) < 1e-6
    )


def test_correction_removes_error_boxes_that_scikit_rf_adds():
    m = medium()
    left, right = m.resistor(7) ** m.line(2, "m"), m.line(1, "m") ** m.inductor(1e-7)
    standards = {"open": m.open(), "short": m.short(), "load": m.match()}
    port1 = {key: left**it for key, it in standards.items()}
    port2 = {f"{key}2": right.flipped() ** it for key, it in standards.items()}

    one = m.capacitor(1e-9) ** m.match()
    assert worst(mb.correct(left**one, **port1).s, one.s) < 1e-9

    two = m.resistor(330)
    raw, thru = left**two**right, left**right
    assert worst(mb.correct(raw, **port1, **port2, thru=thru).s, two.s) < 1e-9
    mounted = mb.correct(raw, **port1, **port2, thru=thru, impedance="series")
    assert worst(mounted.z, 330) < 1e-9

    with pytest.raises(mb.InputError, match="need those of port 1"):
        mb.correct(raw, **port2, thru=thru)


def test_deembedding_undoes_a_parallel_connection_behind_a_lead():
    w = 2j * np.pi * HZ
    bench, appliance = 100 + 0 * w, 20 + 1 / (w * 1e-9)
    total = 1 / (1 / bench + 1 / (appliance + w * 50e-9))
    found = mb.deembed(
        mb.Measurement(HZ, z=bench), mb.Measurement(HZ, z=total), socket_lead=50e-9
    )
    assert worst(found.z, appliance) < 1e-9


def test_a_cord_and_a_measured_part_equal_their_cascade_in_scikit_rf():
    m = medium()
    choke = m.inductor(1e-6) ** m.shunt_capacitor(2e-10)
    network = mb.Network()
    network.add_cable("mine", mb.Cable("rlgc", **RLGC))
    network.add_part("A", "B", choke, name="filter")
    network.add_line("B", "C", "mine", 4, tolerance=0.1)
    network.add_load("B", m.resistor(20) ** m.short(), cord=("mine", 2))
    stub = m.shunt(m.line(2, "m") ** m.resistor(20) ** m.short())
    expected = choke**stub ** m.line(4, "m")
    assert worst(network.s_parameters("A", "C", HZ), expected.s) < 1e-9
    assert network.parts == [("A", "B", "filter")]
    assert "length_tolerance" in network.to_toml()


def test_a_measurement_is_cropped_and_interpolated_but_never_extrapolated():
    coil = mb.Measurement(HZ, z=5 + 2j * np.pi * HZ * 1e-7)
    np.testing.assert_array_equal(coil.within(2e6, 4e6).frequency_hz, HZ[1:4])
    assert worst(coil.resample([10.5e6]).z, 5 + 2.1j * np.pi) < 1e-3
    with pytest.raises(mb.InputError, match="never extrapolated"):
        coil.resample([31e6])


def test_loads_have_their_closed_forms():
    w = 2j * np.pi * HZ
    series = 3 + w * 4e-8 + 1 / (w * 1e-7)
    assert worst(mb.Load.series(3, 4e-8, 1e-7).impedance(HZ), series) < 1e-12
    assert worst(mb.Load("3+40nH+100nF").impedance(HZ), series) < 1e-12
    resonant = 500 / (1 + 5j * (HZ / 8e6 - 8e6 / HZ))
    assert worst(mb.Load.resonant(500, 5, 8e6).impedance(HZ), resonant) < 1e-12
