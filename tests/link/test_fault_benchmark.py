"""The benchmark of a million faults, in small: it finds nothing, unless a check is taken away."""

from backlit.link import bus, packet
from benchmarks import link_faults


def test_it_finds_no_wrong_level():
    assert [figure.value for figure in link_faults.measure(0.001)] == [0] * 10


def test_it_finds_them_on_every_link_that_has_no_checksum(monkeypatch):
    monkeypatch.setattr(
        packet, "is_sealed", lambda data: len(data) > 35 or data == packet.sealed(data[:-4])
    )
    monkeypatch.setattr(bus, "crc_of_bits", lambda word, width: 0)
    assert all(figure.value > 0 for figure in link_faults.measure(0.003))
