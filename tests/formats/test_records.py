import csv
import io

import pytest
from hypothesis import given
from hypothesis import strategies as st

from railweb.formats.records import read_records

SEPARATORS = st.sampled_from(",;\t|")


def tables(letters):
    cell = st.text(letters, max_size=6).map(str.strip)
    return st.lists(st.lists(cell, min_size=2, max_size=4), min_size=1, max_size=6)


def written(rows, separator, **options):
    csv.writer(text := io.StringIO(), delimiter=separator, **options).writerows(rows)
    return text.getvalue()


def read(text, separator=",", stray_quotes=False):
    return list(read_records(io.StringIO(text, newline=""), separator, 1, stray_quotes))


@given(
    tables('aé ",;|\n'),
    SEPARATORS,
    st.sampled_from([csv.QUOTE_ALL, csv.QUOTE_MINIMAL]),
    st.booleans(),
)
def test_what_was_written_is_read_back_with_its_line_numbers(rows, separator, quoting, stray):
    texts = [written([row], separator, quoting=quoting) for row in rows]
    numbers = [1 + "".join(texts[:n]).count("\n") for n in range(len(rows))]
    assert read("".join(texts), separator, stray) == list(zip(numbers, rows, strict=True))


@given(tables('aé ",;|\n'), SEPARATORS, st.booleans(), st.integers(1, 3))
def test_spaces_after_closing_quotes_change_no_cell(rows, separator, stray, spaces):
    lines = (
        separator.join('"' + cell.replace('"', '""') + '"' + " " * spaces for cell in row) + "\n"
        for row in rows
    )
    assert [row for _, row in read("".join(lines), separator, stray)] == rows


@given(tables("aé ,"), st.sampled_from([csv.QUOTE_ALL, csv.QUOTE_MINIMAL]), st.data())
def test_a_stray_quote_harms_only_its_own_line(rows, quoting, data):
    rows = [[f"id{n}", *row] for n, row in enumerate(rows)]
    lines = [written([row], ",", quoting=quoting, lineterminator="") for row in rows]
    n = data.draw(st.integers(0, len(lines) - 1))
    at = data.draw(st.integers(0, len(lines[n])))
    lines[n] = f'{lines[n][:at]}"{lines[n][at:]}'
    found = dict(read("\n".join(lines) + "\n", stray_quotes=True))
    assert found | {n + 1: rows[n]} == dict(enumerate(rows, 1))


@given(st.text('a", \n\r', max_size=40))
def test_any_text_gives_records_in_order_or_names_a_row(text):
    numbers = [number for number, _ in read(text, stray_quotes=True)]
    assert numbers == sorted(set(numbers))
    assert bool(numbers) == bool(text)
    try:
        read(text)
    except csv.Error as error:
        assert str(error).startswith("row ")  # noqa: PT017


@pytest.mark.parametrize(
    ("line", "name"),
    [
        ('1,"Hall "Ost" West",2', 'Hall "Ost" West'),
        ("1,Mill \"Old Yard',2", "Mill \"Old Yard'"),
        ('1,"Mill,2', "Mill"),
    ],
)
def test_a_quote_inside_a_name_is_text(line, name):
    assert read(f"{line}\n3,x,4\n", stray_quotes=True) == [
        (1, ["1", name, "2"]),
        (2, ["3", "x", "4"]),
    ]


def test_other_tables_are_refused_at_a_quote_that_is_not_closed():
    with pytest.raises(csv.Error, match="row 2: check its quotes"):
        read('a,b\n"c,d\ne,f\n')
