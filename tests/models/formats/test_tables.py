"""CSV for spreadsheets."""

from models.formats.tables import write_table


def test_no_cell_is_a_formula_under_any_separator():
    text = write_table(["a"], [["+1"], [" @x"], ["a;-2"], [-3], ["a-b"]]).decode("utf-8-sig")
    assert text.splitlines()[1:] == ['"\'+1"', '"\' @x"', '"a;\'-2"', "-3", '"a-b"']
