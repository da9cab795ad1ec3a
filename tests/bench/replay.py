"""The yardstick: bare pyserial sends recorded frames, keeps the gap between them, and waits for each reply.

Arguments: the port, and a file with a line for each frame: its baud rate, the bytes in its reply, and itself in hex.
"""

import sys
import time

import serial

with serial.Serial(sys.argv[1], timeout=2) as port, open(sys.argv[2]) as recording:
    for line in recording:
        baud, reply_size, frame = line.split()
        if port.baudrate != int(baud):
            port.baudrate = int(baud)
        character = 10 / port.baudrate
        time.sleep(max(3.5 * character, 0.00175))
        sent = port.write(bytes.fromhex(frame))
        if int(reply_size):
            assert len(port.read(int(reply_size))) == int(reply_size), line
        else:
            time.sleep(sent * character)
