from numba.core.compiler import Flags

from pricing._compiled.flags import reading_flags_quickly


def test_they_read_as_numba_reads_them_and_numba_is_then_left_as_it_was():
    flags, usual = Flags(), Flags.values
    flags.nrt = True
    flags.error_model = "numpy"
    expected = list(flags.values().items()), hash(flags)
    with reading_flags_quickly():
        assert Flags.values is not usual
        assert (list(flags.values().items()), hash(flags)) == expected
    assert Flags.values is usual
