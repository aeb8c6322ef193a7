import math
import random
from fractions import Fraction as F

import pytest
from flint import acb, arb, fmpq

from hiprec_tori import InputError, read_coefficients
from hiprec_tori.balls.precision import accurate_digits, precision

CLEAN = [1, F(-1, 2), F(1, 4), F(1, 800)]
PLAIN = "1\n-0.5\n0.25\n0.00125\n"


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "series.txt"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_coefficients(path, **options)

    return read


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_encodings_and_line_endings(read, encoding, ending):
    assert read(("Série de Padé\n" + PLAIN).replace("\n", ending).encode(encoding)) == CLEAN


@pytest.mark.parametrize(
    "text",
    [
        "# remark\n1 # one\n\n% MATLAB\n-1/2\n! Fortran\n(* two\nlines *)\n1/4 // C\n1/800",
        "2D standard map, N = 3\n\ncoefficient\n-----\n" + PLAIN,
        "n,a_n\n0,1\n1,-0.5\n2,0.25\n3,0.00125\n",
        "0,1\n1,-0.5\n2,0.25\n3,0.00125\n,\n",
        ",0\n0,1\n1,-0.5\n2,0.25\n3,0.00125\n",
        "i, value\n3, 0.00125\n2, 0.25\n1, -0.5\n0, 1\n",
        "value;order\n1;0\n-0,5;1\n0,25;2\n1,25E-03;3\n",
        "sep=;\n0;1;\n1;-0,5;\n2;0,25;\n3;0,00125;\n",
        '"n","c"\n"0","1"\n"1","-0,5"\n"2","0,25"\n"3","0,00125"\n',
        "0\t1\n1\t-0,5\n2\t0,25\n3\t0,00125\n",
        "1\n-0,5\n0,25\n0,00125\n",
        "1,0\n-0,5\n0,25\n0,00125\n",
        "0 1,0\n1 -0,5\n2 0,25\n3 0,00125\n",
        "  0   1.0D+00\n  1  -5.0D-01\n  2   2.5d-1\n  3   1.25Q-3\n",
        "0.0e0 1\n1.0e0 -.5\n2.0e0 .25\n3.0e0 1.25 E-3\n",
        "0: 1\n1: -1/2\n2: 1 / 4\n3: 1//800\n",
        "1.`\n-5.`*^-1\n2.5*10^-1\n1.25×10^−3\n",
        "+1\n−0.5\u00a0\n0.2\\\n  5\n0.00125\n",
        "1, -1/2, 1/4, 1/800\n",
        "Coefficients\n1, -1/2, 1/4, 1/800\n",
        "1,\n-1/2,\n1/4,\n1/800\n",
        "{1, -1/2,\n 1/4, 1/800}\n",
        "[1, -0.5, 0.25, 0.00125]",
        "| n | c |\n|---|---|\n| 0 | 1 |\n| 1 | -0.5 |\n| 2 | 0.25 |\n| 3 | 0.00125 |\n",
        "n,c,remark\n0,1,first\n1,-0.5,\n2,0.25,\n3,0.00125,last\n",
        ",n,c\n,0,1\n,1,-0.5\n,2,0.25\n,3,0.00125\n",
        ",n,c\n0,0,1\n1,1,-0.5\n2,2,0.25\n3,3,0.00125\n",
        "# n re im\n0 1 0\n1 -0.5 0\n2 0.25 0\n3 0.00125 0\n",
    ],
)
def test_layouts_give_the_clean_result(read, text):
    assert read(text) == CLEAN


@pytest.mark.parametrize(
    "text",
    [
        *("0.5-0.75i", "(0.5-0.75j)", "0.5 - 0.75im", "1/2 - (3*I)/4", "1/2 - 3/4*I", "-3*I/4+1/2"),
        *("(5.0D-01,-7.5D-01)", "Complex[0.5, -0.75]", "5e-1 + -7.5e-1j", "0.5 − 0.75 I"),
    ],
)
@pytest.mark.parametrize("layout", ["I\n{}\n-i/6\n", "0 I\n1 {}\n2 -i/6", "0,I\n1,{}\n2,-i/6"])
def test_complex_numbers(read, text, layout):
    assert read(layout.format(text)) == [(0, 1), (F(1, 2), F(-3, 4)), (0, F(-1, 6))]


def test_numbers_that_state_their_error_are_balls(read):
    values = read("1.2`30*^-3\n[0.25 +/- 1e-40]\n[+/- 1e-9]\n3.5``20\n1 ± 0.125\n[1 +/- 1e-9] - 2j")
    with precision(300):
        expected = [(fmpq(12, 10**4), 1.2e-33), (0.25, 1e-40), (0, 1e-9), (3.5, 1e-20), (1, 0.125)]
        for ball, (mid, rad) in zip(values, expected, strict=False):
            assert ball.contains(arb(mid) + rad * (1 - 1e-9)) and ball.contains(arb(mid))
            assert float(ball.rad()) == pytest.approx(rad, rel=1e-6, abs=0)
    assert values[-1].contains(acb(1 + 9e-10, -2)) and values[-1].imag.is_exact()


def test_what_arb_prints_is_read_back(read):
    random.seed(5)
    with precision(200):
        reals = [arb(random.uniform(-60, 60)).exp() * random.choice([1, -1]) for _ in range(40)]
        balls = [*reals, *(acb(x, y) for x, y in zip(reals, reals[::-1], strict=True))]
        text = "\n".join(f"{n} {ball}" for n, ball in enumerate(balls))
    for ball, copy in zip(balls, read(text), strict=True):
        assert copy.contains(ball) and accurate_digits(copy) > 55


def test_entries_of_5000_digits(read):
    thirds = "3" * 5000
    decimal, fraction, ball = read(f"0.{thirds}\n1/{thirds}\n[0.{thirds} +/- 1e-5000]\n")
    assert decimal == F(10**5000 // 3, 10**5000) and fraction == F(1, 10**5000 // 3)
    assert accurate_digits(ball) > 4999


def test_grouped_digits_and_three_digit_exponents(read):
    assert read('"1,234.5"\n"1,000,000"\n0.1250-100') == [F(2469, 2), 10**6, F(1, 8 * 10**100)]
    assert read("0;1.234,5\n1;1 000,5\n") == [F(2469, 2), F(2001, 2)]


def test_whole_numbers_beside_an_index_are_not_decimals(read):
    text = "".join(f"{n},{math.factorial(n)}\n" for n in range(8))
    assert read(text) == [math.factorial(n) for n in range(8)]


def test_a_column_is_chosen_by_name(read):
    text = "n,u,v mid,v rad\n0,1,2,0\n1,3,4,0.5\n"
    assert read(text, column="U") == [1, 3]
    assert read(text, column="v")[1].contains(4.5)
    with pytest.raises(InputError, match=r"u, v mid, v rad.*--column"):
        read(text)
    with pytest.raises(InputError, match="no column is called 'w'"):
        read(text, column="w")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1\n2\nabc\n4", "line 3: 'abc' is not a number"),
        ("1.0.3\n2\n", "line 1: '1.0.3' is not a number"),
        ("nan\n2\n", "line 1: 'nan' is not finite"),
        ("sqrt(2)\n2\n", "line 1: .* is not a number"),
        ("O.5\n2\n", "line 1: .* is not a number"),
        ("1\n#DIV/0!\n3\n", "line 2: '#DIV/0!'"),
        ("#N/A\n2\n3\n", "line 1: '#N/A'"),
        ("1\n-\n3\n", "line 2: '-'"),
        ("1\n1/0\n", "line 2: .* divides by zero"),
        ("1\n1e999999999\n", "line 2: .* exponent"),
        ("1\n1/2i\n", r"line 2: .* \(a/b\)i"),
        ("1\n[1 +/- -2]\n", "line 2: .* negative radius"),
        ("1\n2\n__import__('os')\n", "line 3: .* is not a number"),
        ("1,5\n3,5\n7,25\n", "line 1: .* decimal mark"),
        ("0.5 0.25\n0.1 0.3\n", "line 1: cannot tell what its 2 columns"),
        ("0;1\n1;1,234\n", "line 2: .* thousands"),
        ("0;0,5\n1;0.25\n", "line 2: .* decimal point"),
        ("1 0.5\n2 0.25\n3 0.1\n", "line 1: .* order 0 is missing"),
        ("n,c\n0,1\n1,2\n3,4\n", "line 4: .* order 2 is missing"),
        ("0,1\n1,2\n2,5\n4,4\n", "line 4: .* order 3 is missing"),
        ("n,c\n0,1\n1,2\n1,4\n", "line 4: order 1 is also on line 3"),
        ("n,c\n0,1\n1,\n2,4\n", "line 3: a value is missing"),
        ("n,c\n0,\n1,\n2,\n", "line 2: has an order but no coefficient"),
        ("n,re,im\n0,1,\n1,2,\n", "line 2: a value is missing"),
        ("1\n(0.5)\n", "line 2: .* negative number"),
        ("1\n2 3\n4\n5\n", "line 2"),
        ("{1, 2,\n x, 4}", "line 2: 'x'"),
        ("just words\n", "no coefficients"),
        ("", "no coefficients"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a text file"),
        (b"PK\x03\x04", "workbook"),
    ],
)
def test_unclear_files_name_the_line_and_the_cause(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_a_missing_file(tmp_path):
    with pytest.raises(InputError, match="cannot read"):
        read_coefficients(tmp_path / "absent.txt")
