"""Messages about names that are not known."""

from models.railway.fields import unknown


def test_names_that_only_look_the_same_are_told_apart():
    assert "'Bran\\u0303as'; the known one is 'Bra\\xf1as'" in unknown("station", "Bran\u0303as", ["Brañas"])
