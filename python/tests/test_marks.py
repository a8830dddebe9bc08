"""Doubts and the mark of a simulation follow the values wherever they go."""

import copy
import pickle
import warnings
import xml.etree.ElementTree

import numpy as np
import pytest
import skrf

import mainsbench as mb

HZ = np.linspace(1e6, 10e6, 10)


@pytest.fixture
def doubtful(folder):
    rows = [f"{hz},20,5,{int(hz != 5e6)},1" for hz in HZ]
    lines = ["frequency_hz,z_re,z_im,reliable,simulated", *rows, ""]
    (folder / "load.csv").write_text("\n".join(lines))
    return "load.csv"


def test_a_doubt_is_a_warning_at_the_caller_s_line_and_stays(doubtful):
    tee = mb.Network.read("tee")
    clean = tee.transfer("A", "C", HZ)
    assert not clean.simulated and not clean.doubts and clean.reliable.all()

    tee.add_load("D", doubtful)
    for call in (tee.transfer, tee.transfer, tee.s_parameters, tee.predict):
        with pytest.warns(mb.DoubtWarning) as caught:
            found = call("A", "C", HZ)
        assert [str(it.message) for it in caught] == [it.message for it in found.doubts]
        assert {it.filename for it in caught} == {__file__}
        assert found.simulated and found.sources == ("load.csv",)
        assert found.doubts[0].kind == "unreliable"
        assert found.doubts[0].bands_hz == ((5e6, 5e6),)
        np.testing.assert_array_equal(found.reliable, HZ != 5e6)

    with warnings.catch_warnings(action="error"), pytest.raises(mb.DoubtWarning):
        tee.transfer("A", "C", HZ)


@pytest.mark.filterwarnings("ignore::mainsbench.DoubtWarning")
def test_the_marks_survive_arithmetic_pickling_files_and_scikit_rf(doubtful):
    load = mb.read(doubtful)
    clean = mb.Load(50).impedance(HZ)
    in_place = clean.copy()
    in_place += load.z
    for derived in (load.z[2:], abs(load.z), clean * load.z, in_place):
        assert derived.simulated and derived.doubts == load.doubts
        assert not hasattr(derived, "frequency_hz")
    assert not clean.simulated and type(load.z.sum()) is np.complex128

    load.write("load.s1p")
    load.to_skrf().write_touchstone("theirs")
    for back in (
        pickle.loads(pickle.dumps(load.z)),
        mb.Measurement(HZ, z=2 * load.z),
        mb.read("load.s1p"),
        mb.read("theirs.s1p"),
        mb.Measurement.from_skrf(load.to_skrf()),
        mb.Measurement.from_skrf(skrf.Network("load.s1p")),
    ):
        assert back.simulated
        np.testing.assert_array_equal(back.reliable, HZ != 5e6)

    tee = mb.Network.read("tee")
    tee.add_load("D", load)
    for other in (pickle.loads(pickle.dumps(tee)), copy.deepcopy(tee)):
        h = other.transfer("A", "C", HZ)
        np.testing.assert_array_equal(h, tee.transfer("A", "C", HZ))
        assert h.simulated and not h.reliable[4]


def test_arrays_are_measurements_unless_they_are_said_to_be_simulated():
    assert not mb.Measurement(HZ, z=HZ).simulated
    made = mb.Measurement(HZ, z=HZ, simulated=True)
    assert made.simulated and "SIMULATED" in repr(made) and "SIMULATED" in repr(made.z)
    assert mb.Measurement.from_skrf(
        skrf.Network(f=HZ, s=HZ / 1e8), simulated=True
    ).simulated


def test_an_array_that_was_changed_is_not_written_as_the_prediction():
    h = mb.Network.read("tee").transfer("A", "C", HZ)
    h[3] = 0
    with pytest.raises(mb.InputError, match="Measurement"):
        h.write("h.csv")


@pytest.mark.filterwarnings("ignore::mainsbench.DoubtWarning")
def test_results_draw_themselves_with_their_mark_and_their_names_as_text():
    network, name = mb.Network(), "<script>&"
    network.add_line(name, "B", "3g2.5", 3)
    network.add_load("B", "model:lamp")
    for result in (
        network.predict(name, "B", HZ),
        network.transfer(name, "B", HZ),
        network.s_parameters(name, "B", HZ),
        network.s_parameters(name, "B", HZ, ports=4),
        mb.Measurement(HZ, z=HZ, name=name, simulated=True),
        mb.Session("example-dvd"),
    ):
        drawn = xml.etree.ElementTree.fromstring(
            result._repr_mimebundle_()["image/svg+xml"]
        )
        assert "SIMULATED" in "".join(drawn.itertext())
        assert not any("script" in it.tag for it in drawn.iter())
    page = network.place(name, "B", 10, modem="g3-fcc", noise=-70)._repr_mimebundle_()[
        "text/html"
    ]
    assert "&lt;script&gt;&amp;" in page and name not in page
