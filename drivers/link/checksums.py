"""The checksums that protocols share."""

from functools import reduce
from operator import xor


def _crc_of_byte(value: int) -> int:
    for _ in range(8):
        value = (value >> 1) ^ (0xA001 if value & 1 else 0)
    return value


_TABLE = [_crc_of_byte(byte) for byte in range(256)]


def crc16(data: bytes) -> int:
    """CRC-16/ARC, as GeoCOM and Vaisala use it."""
    crc = 0
    for byte in data:
        crc = (crc >> 8) ^ _TABLE[(crc ^ byte) & 0xFF]
    return crc


def xor_sum(data: bytes) -> int:
    """The XOR of all bytes, as NMEA uses it."""
    return reduce(xor, data, 0)
