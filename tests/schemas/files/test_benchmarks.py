import pytest

from tests.support.shared_data import FOLDER, needs_shared_data
from tests.support.uploads import read, refusal, warnings_of

OR_LIBRARY = "2\n1 9\n2 1 50\n1 0 0 10\n2 3 5 20\n2 7\n2 2 60\n1 0 0 11\n2 1 1 21\n"
LORENA = "2\t1\t\t\r\n0.00\t0\t50\t10\r\n3\t5\t70\t20\r\n"
AS_PUBLISHED = {"service_level": ""}


def test_or_library_rounds_distances_down():
    document = read(AS_PUBLISHED, file=OR_LIBRARY)
    assert (document["model"], document["problem"]["costs"]) == ("cpmp", [[0, 5], [5, 0]])
    assert "holds 2 instances; the first was read" in warnings_of(document)


def test_an_instance_can_be_chosen():
    problem = read(AS_PUBLISHED | {"instance": "2"}, file=OR_LIBRARY)["problem"]
    assert (problem["p"], problem["sites"][1]["capacity"]) == (2, 60)
    assert "has no instance 3; it holds 1 to 2" in refusal({"instance": "3"}, file=OR_LIBRARY)


def test_lorena_with_a_spread():
    document = read({"cv": "0.5"}, file=LORENA)
    assert (document["model"], document["problem"]["distance"]) == ("scpmp-nd", "euclidean")
    assert document["problem"]["customers"][1] == {"id": "2", "x": 3, "y": 5, "mean": 20, "std": 10}
    assert "/cv: is needed" in refusal(file=LORENA)


def test_a_file_cut_short_is_refused():
    assert "row 1: announces 3 points, and 2 follow" in refusal(file="3" + LORENA[1:])


@needs_shared_data
@pytest.mark.parametrize(
    ("name", "points", "p"),
    [
        ("orlib/pmedcap1.txt", 100, 10),
        ("literature/SJC1.dat", 100, 10),
        ("literature/lin318_005.txt", 318, 5),
        ("literature/p3038_600.dat", 3038, 600),
    ],
)
def test_published_files(name, points, p):
    problem = read(AS_PUBLISHED | {"instance": "20"}, file=(FOLDER / name).read_bytes())["problem"]
    assert (len(problem["customers"]), len(problem["sites"]), problem["p"]) == (points, points, p)
