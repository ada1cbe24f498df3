"""The weather file formats. Each reader returns None for a table that is not its own.

`pvlib.iotools` has readers for several of them. Each reader here says why that one is not used,
and the tests check that both agree on real files.
"""
