import subprocess
import sys

import pytest

from motionctl.codecs.deferring import deferred


@pytest.fixture
def heavy(tmp_path, monkeypatch):
    (tmp_path / "heavy").mkdir()
    (tmp_path / "heavy/__init__.py").write_text("answer = 42")
    (tmp_path / "heavy/part.py").write_text("answer = 7")
    monkeypatch.syspath_prepend(tmp_path)
    yield
    for name in ("heavy", "heavy.part"):
        sys.modules.pop(name, None)


def test_it_is_loaded_at_its_first_use_and_others_get_the_real_one(heavy):
    with deferred("heavy"):
        import heavy as stand_in
    assert "heavy" not in sys.modules
    assert stand_in.answer == 42
    assert vars(sys.modules["heavy"])["answer"] == 42


def test_a_use_within_the_block_works(heavy):
    with deferred("heavy"):
        import heavy.part
        from heavy import answer
    assert (answer, heavy.part.answer, sys.modules["heavy"]) == (42, 7, heavy)


def test_one_that_is_loaded_stays(heavy):
    import heavy as before

    with deferred("heavy"):
        import heavy as within
    assert before is within is sys.modules["heavy"]


def test_the_codec_loads_no_asyncio_and_pymodbus_s_client_still_works_in_the_same_program():
    code = """
import sys
from motionctl.codecs import modbus
assert modbus.read("rtu", 1, 0x1000, 1).frame == bytes.fromhex("01 03 10 00 00 01 80 CA")
assert "asyncio" not in sys.modules
import asyncio
from pymodbus.client import AsyncModbusTcpClient

async def main():
    async def answer(reader, writer):
        writer.write((await reader.readexactly(12))[:4] + bytes.fromhex("0005 01 03 02 0050"))
    server = await asyncio.start_server(answer, "127.0.0.1", 0)
    async with AsyncModbusTcpClient("127.0.0.1", port=server.sockets[0].getsockname()[1]) as client:
        assert (await client.read_holding_registers(0)).registers == [80]

asyncio.run(main())
"""
    subprocess.run([sys.executable, "-c", code], check=True, timeout=60)
