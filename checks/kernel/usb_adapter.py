"""A USB I²C adapter that can be plugged into the guest, and pulled out while in use.

It is the device's side of the i2c-tiny-usb protocol, on the kernel's virtual USB
port (dummy_hcd and gadgetfs). The host's side is the kernel's own driver, so an
unplug is a real one. The chips behind it are those of another bus.
"""

from contextlib import suppress
import os
import struct
import sys

from smbus2 import SMBus

_CONFIGURATION = struct.pack("<BBHBBBBB", 9, 2, 18, 1, 1, 0, 0x80, 50)
_INTERFACE = struct.pack("<9B", 9, 4, 0, 0, 0, 0xFF, 0, 0, 0)
_DEVICE = struct.pack(
    "<BBHBBBBHHHBBBB", 18, 1, 0x0200, 0xFF, 0, 0, 64, 0x0403, 0xC631, 0x0100, 0, 0, 0, 1
)
# A format tag, the descriptors for full and for high speed, and the device's.
_DESCRIPTORS = bytes(4) + 2 * (_CONFIGURATION + _INTERFACE) + _DEVICE

_EVENT = struct.Struct("<BBHHHI")
_SETUP_EVENT = 3
_TO_HOST = 0x80
_VENDOR = 0x40

_GET_FUNCTIONS, _GET_STATUS = 1, 3
_TRANSFER = range(4, 8)
_FUNCTIONS = 0x0EFF0009  # I2C_FUNC_I2C | I2C_FUNC_SMBUS_EMUL
_ACK, _NAK = b"\x01", b"\x02"


class Adapter:
    def __init__(self, bus: SMBus) -> None:
        self._bus = bus
        self._register = 0
        self._status = _ACK

    def answer(self, request: int, address: int, length: int) -> bytes:
        if request == _GET_FUNCTIONS:
            return struct.pack("<I", _FUNCTIONS)
        if request == _GET_STATUS:
            return self._status
        self._status = _NAK
        with suppress(OSError):
            data = self._bus.read_i2c_block_data(address, self._register, length)
            self._status = _ACK
            return bytes(data)
        return bytes(length)

    def write(self, address: int, message: bytes) -> None:
        self._register, *data = message
        self._status = _NAK
        with suppress(OSError):
            for offset, value in enumerate(data):
                self._bus.write_byte_data(address, self._register + offset, value)
            self._status = _ACK


def main(bus_path: str) -> None:
    adapter = Adapter(SMBus(bus_path))
    # gadgetfs drops a request that is unread when the next comes. On the guest's
    # one processor, this priority keeps the host's side waiting until it is read.
    os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(1))
    port = os.open("/dev/gadget/dummy_udc", os.O_RDWR)
    os.write(port, _DESCRIPTORS)
    while True:
        kind, request, _, address, length, event = _EVENT.unpack(
            os.read(port, _EVENT.size)
        )
        if event != _SETUP_EVENT:
            continue
        if kind & _TO_HOST:
            os.write(port, adapter.answer(request, address, length))
        else:
            message = os.read(port, length)
            if kind & _VENDOR and request in _TRANSFER:
                adapter.write(address, message)


if __name__ == "__main__":
    main(sys.argv[1])
