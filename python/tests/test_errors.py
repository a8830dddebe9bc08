"""Bad input is an exception whose remedy works in Python, and nothing is lost."""

import inspect
import pathlib
import re

import numpy as np
import pytest

import mainsbench as mb
from mainsbench._errors import FLAGS, in_python

HZ = np.linspace(1e6, 10e6, 10)
#: What Python never meets: the front ends, the time domain, SPICE and the figure flags.
NOT_IN_PYTHON = (
    "cli/|tui/|formats/spice/|report/(time/|multipath|picture|options|plot/)"
)


def test_following_each_remedy_reads_the_file():
    rows = "".join(f"{k},{10 + k},{k}\n" for k in range(1, 9))
    pathlib.Path("a --ports.csv").write_text("Freq,Mag,Phase\n" + rows)
    with pytest.raises(mb.InputError) as caught:
        mb.read("a --ports.csv")
    message = str(caught.value)
    assert message.count("--") == message.count("a --ports.csv") > 0
    remedy = dict(re.findall(r'(\w+)="(\w+)"', message))
    assert remedy == {
        "quantity": "impedance",
        "angle_unit": "deg",
        "frequency_unit": "Hz",
    }
    assert abs(mb.read("a --ports.csv", **remedy).z[0]) == pytest.approx(11)

    mb.Network.read("tee").s_parameters("A", "C", HZ).write("two.s2p")
    with pytest.raises(mb.InputError, match="ports=1 or ports=2"):
        mb.Load("two.s2p")
    assert mb.Load("two.s2p", ports=2).impedance(HZ).shape == (10,)


def test_a_flag_s_value_is_told_from_the_rest_of_its_sentence():
    before = (
        "give --columns f,-db,skip, or --ports 1,2; give --columns too (see --nodes)"
    )
    after = 'give columns="f,-db,skip", or ports="1,2"; give columns= too (see nodes=)'
    assert in_python(before) == after


def test_every_flag_in_a_message_of_the_library_is_a_keyword(checkout, command):
    named = {}
    for path in (checkout / "src").rglob("*.rs"):
        place = path.relative_to(checkout / "src").as_posix()
        if re.match(NOT_IN_PYTHON, place) or re.search("tests|properties", place):
            continue
        code = path.read_text("utf-8").split("#[cfg(test)]\nmod tests {")[0]
        for line in re.sub(r"(?m)^\s*//.*", "", code).splitlines():
            for flag in re.findall(r"(?<![\w-])--([a-z][a-z0-9-]*)", line):
                named[flag] = place
    assert len(named) > 20
    unworded = {it: place for it, place in named.items() if it not in {*FLAGS, "json"}}
    assert unworded == {}

    calls = (
        mb.correct,
        mb.deembed,
        mb.Network.predict,
        mb.Network.survey,
        mb.Cable.extract,
    )
    taken = {name for it in calls for name in inspect.signature(it).parameters}
    taken |= mb.EnsembleOptions.__optional_keys__
    of_measure = re.findall("--([a-z-]+)", command("measure noise --help"))
    taken |= {flag.replace("-", "_") for flag in of_measure}
    assert {it.replace("-", "_") for it in FLAGS} - taken == set()


def tee():
    return mb.Network.read("tee")


@pytest.mark.parametrize(
    "call, words",
    [
        (lambda: tee().transfer("A", "c", HZ), 'no node "c"'),
        (lambda: tee().predict("", ""), 'no node ""'),
        (lambda: tee().transfer("A", "C", HZ[::-1]), "rising"),
        (lambda: tee().transfer("A", "C", [1, np.nan]), "finite"),
        (lambda: tee().transfer("A", "C", []), "0 frequency points"),
        (lambda: tee().transfer("A", "C", HZ + 1j), "real numbers"),
        (lambda: tee().transfer("A", "C", [HZ, HZ]), "one row"),
        (lambda: tee().transfer("A", "C", HZ, points=3), "give the frequencies, or"),
        (lambda: tee().transfer("A", "C", points=10**12), "1000001"),
        (lambda: tee().transfer("A", "C", points=-1), "points="),
        (lambda: tee().transfer("A", "C", start=np.inf), "start="),
        (lambda: tee().transfer("A", "C", HZ, load=np.nan), "NaN"),
        (lambda: tee().predict("A", "C", draws=3), "39"),
        (lambda: tee().predict("A", "C", plug={"D": -5}), "-5"),
        (
            lambda: tee().predict("A", "C", plug={"D": mb.Measurement(HZ, z=HZ)}),
            "start=",
        ),
        (lambda: tee().rate("A", "C", modem="avv"), "g3-fcc"),
        (lambda: tee().rate("A", "C", band=(9e6, 2e6)), "band"),
        (lambda: tee().rate("A", "C", modem="prime"), "noise="),
        (lambda: tee().survey(["A"]), "outlets"),
        (lambda: tee().set_length("A", "C", 3), "number of lines"),
        (lambda: tee().add_part("A", "Z", "series", rating=3), "for a breaker"),
        (lambda: tee().fit({}), "not 0"),
        (lambda: mb.Network().transfer("A", "B", HZ), "no lines"),
        (lambda: mb.Network.parse("[[lines]]\nform = 1"), "line 2"),
        (lambda: mb.Measurement(HZ, z=np.ma.masked_less(HZ, 2e6)), "masked"),
        (lambda: mb.read("x.s2p", ports=-1), "ports="),
        (lambda: mb.ensemble(2, seed=-1), "seed="),
        (lambda: mb.Measurement(HZ, z=HZ[1:]), "shape"),
        (lambda: mb.Measurement(HZ, z=HZ * np.nan), "finite"),
        (lambda: mb.Measurement(HZ, z=HZ).s21, "impedance"),
        (lambda: mb.read("model:lamp", quantity="volts"), "impedance"),
        (lambda: mb.Cable("rlgc", l=1e-7, c=1e-10, q=1), "`q`"),
        (lambda: mb.Cable.read("constant").constants(length=-1), "length"),
        (lambda: mb.Cable.read("constant").fit(sections=99), "16"),
        (lambda: mb.Cable.extract(tee().s_parameters("A", "C", HZ), 0), "length"),
        (lambda: mb.ensemble(0), "1 to"),
        (lambda: mb.ensemble(2, outlets=1), "outlets"),
        (lambda: mb.ensemble(2, network="tee", from_="A", to="Z"), 'no node "Z"'),
        (lambda: mb.Session("nothing"), "nothing"),
    ],
)
def test_bad_input_names_its_cause(call, words):
    with pytest.raises(mb.InputError, match=re.escape(words)) as caught:
        call()
    assert isinstance(caught.value, ValueError) and "--" not in str(caught.value)


def test_a_misspelt_keyword_is_never_passed_over():
    for call in (tee().transfer, tee().predict, tee().rate, tee().mimo, tee().rank):
        with pytest.raises(TypeError, match="'nois'"):
            call("A", "C", nois=-100)
    with pytest.raises(TypeError, match="'sed'"):
        mb.ensemble(2, sed=3)


def test_a_refused_change_leaves_the_network_as_it_was():
    network = tee()
    before = network.to_toml()
    for change in (
        lambda: network.add_line("A", "Z", "3g2.5", 3, tolerance=-1),
        lambda: network.add_line("A", "Z", "3g25", 3),
        lambda: network.add_load("A", 50, cord=("3g1.5", -1)),
        lambda: network.set_length("A", "B", np.nan),
        lambda: network.set_tolerances(length=0.1, loss=-1),
    ):
        with pytest.raises(mb.InputError):
            change()
        assert network.to_toml() == before


def test_files_that_cannot_be_read_or_written(folder):
    with pytest.raises(OSError, match="missing.csv"):
        mb.read("missing.csv")
    mb.read("50", points=3).write("mine.csv")
    before, mine = pathlib.Path("mine.csv").read_bytes(), mb.read("mine.csv", stop=1e6)
    with pytest.raises(mb.FileError, match="made from it"):
        mine.write(folder / "mine.csv")
    with pytest.raises(mb.FileError, match="nowhere"):
        mine.write("nowhere/mine.csv")
    with pytest.raises(mb.InputError, match=r"mine\.doc.*\.s1p"):
        mine.write("mine.doc")
    assert [it.read_bytes() for it in folder.iterdir()] == [before]
