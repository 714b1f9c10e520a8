"""A coupling matrix as we write it, and as spreadsheets save it."""

import numpy as np
import pytest

from gcheb_jax import SpecError
from gcheb_jax.reading.matrix_file import matrix_from_bytes
from gcheb_jax.report.text.network import matrix_csv

MATRIX = [[0, 1.225, 0, 0], [1.225, -0.05, 1.658, 0.002], [0, 1.658, 0.1, 1.2], [0, 0.002, 1.2, 0]]
PLAIN = matrix_csv(np.array(MATRIX)).decode()
SAME = {
    "as written": PLAIN,
    "semicolons and decimal commas": "\ufeffsep=;\r\n" + PLAIN.replace(",", ";").replace(".", ","),
    "quoted decimal commas": '0,"1,225",0,0\n"1,225","-0,05","1,658","2E-3"\n'
    '0,"1,658","0,1","1,2"\n0,"0,002","1,2",0',
    "spaces": "  " + PLAIN.replace(",", "   ").replace("-", "−"),
    "labels and blanks": ",S,1,2,L\nS,,1.225,,\n1,1.225,-0.05,1.658,0.002\n2,,1.658,0.1,1.2\nL,,0.002,1.2,\n",
    "titled, indented, upper": "My filter\n\n\tM\tS\tR1\tR2\tL\n\tS\t\t1.225\n\tR1\t\t-0.05\t1.658\t0.002\n"
    "\tR2\t\t\t0.1\t1.2\n\tL\n",
    "numbered labels": ",0,1,2,3\n" + "".join(f"{k},{row}\n" for k, row in enumerate(PLAIN.split())),
    "a header alone": "S,1.000,2.000,L\n" + PLAIN,
    "a comment": "# order 2, 20 dB\n" + PLAIN,
    "lower": "0\n1.225,-0.05\n0,1.658,0.1\n0,0.002,1.2,0\n",
    "upper, blank diagonal": ",1.225,,\n,-0.05,1.658,0.002\n,,0.1,1.2\n,,,\n",
    "lower, blank diagonal": ",,\n1.225,-0.05,\n,1.658,0.1\n,0.002,1.2\n",
}


@pytest.mark.parametrize("name", SAME)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_every_layout_gives_the_matrix(name, encoding):
    assert matrix_from_bytes(SAME[name].encode(encoding)) == MATRIX


def test_padding_and_captions_count_against_no_limit():
    text = "word " * 200 + "\n" + "note\n" * 3000 + PLAIN.replace(",", " " * 50_000)
    assert matrix_from_bytes(text.encode()) == MATRIX


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "no matrix"),
        ("\n".join(PLAIN.split()[:2]), "must be square"),
        (PLAIN.replace("1.658", "1.6", 1), "not symmetric: 1-2 is 1.6, and 2-1 is 1.658"),
        (PLAIN.replace("-0.05", "0.1-0.01j"), "entry 1-1: .* not a real number"),
        (PLAIN.replace("-0.05", "1950"), "must be normalised"),
        ("S,L,1,2\n" + PLAIN, "labels must run"),
        (",1,2,3\n1,0,1,0\n2,1,0,1\n3,0,1,0", "rows for the source and the load"),
        ("0.1,1,0\n1,0,1\n0,1,0.1", "rows for the source and the load"),
        ("0,1,0,0\n1,0,0,0\n0,0,0,1\n0,0,1,0", "from the source to 2, L"),
        ("S\n" + "1\n" * 2001, "limit of 2000 rows"),
        ("Title\n" + PLAIN.replace("-0.05", "1" * 5000), "row 3: a cell is longer"),
    ],
    ids=lambda value: value[:40],
)
def test_a_bad_matrix_names_its_fault(text, cause):
    with pytest.raises(SpecError, match=cause):
        matrix_from_bytes(text.encode())
