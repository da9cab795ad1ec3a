"""pymodbus's own server, holding a TOYO's name at 10E0h and zeros elsewhere. Usage: FRAMER PORT [f200]"""

import inspect
import sys

from pymodbus import FramerType
from pymodbus.server import StartSerialServer, StartTcpServer


def context():
    words = [0] * 0xA000
    words[0x10E0:0x10E3] = [0x5843, 0x3130, 0x3000]
    words[0x1008:0x100C] = [0xFFFF, 0xCFC7] * 2  # -123.45 mm
    if sys.argv[3:] == ["f200"]:
        words = [0] * 0x2100 + [0x5A17, 3255]
    from pymodbus import simulator

    if hasattr(simulator, "DataType") and "simdata" in inspect.signature(simulator.SimDevice).parameters:
        block = simulator.SimData(0, values=words, datatype=simulator.DataType.REGISTERS)
        return simulator.SimDevice(1, simdata=[block])
    from pymodbus.datastore import ModbusDeviceContext, ModbusServerContext, ModbusSparseDataBlock

    # Sparse, because past the end of a sequential block, pymodbus 3.11 sends an empty reply and no refusal.
    block = ModbusSparseDataBlock(dict(enumerate(words, 1)))
    return ModbusServerContext({1: ModbusDeviceContext(hr=block)}, single=False)


if __name__ == "__main__":
    framer, port = sys.argv[1:3]
    if port.isdigit():
        StartTcpServer(context(), framer=FramerType(framer), address=("127.0.0.1", int(port)))
    else:
        StartSerialServer(context(), framer=FramerType(framer), port=port, baudrate=19200)
