"""What technicians and the vendors' own programs call the commands. These are offered, and never run."""

from __future__ import annotations

from collections.abc import Sequence

# A command, with the words for it. Two words are joined by a hyphen, as `servo on` and `servo_on` are before looking.
_CALLED = {
    "enable": "servo servo-on svon son on en energise energize power power-on motor-on engage excite",
    "disable": "servo servo-off svoff soff off free release de-energise de-energize power power-off motor-off",
    "home": "org origin homing hm reference ref datum zrn zero-return return-to-origin go-home find-home g28",
    "zero": "zp set-zero set-origin set-position set-home clear-position preset tare g92",
    "move --to": "abs absolute ma moveabs move-abs move-to moveto mov go position g0 g1",
    "move --by": "inc incremental rel relative mi mr moverel move-rel move-by moveby step nudge index",
    "jog": "inch manual pendant jp jn jg jog+ jog- drive",
    "spin": "start run rotate turn forward fwd rev cw ccw velocity speed",
    "cycle": "burn-in burnin endurance repeat loop shuttle exercise",
    "stop": "halt abort estop e-stop emergency emergency-stop istop kill brake pause quickstop quick-stop js sp",
    "teach": "record learn memorise memorize mark store-point save-point teach-in",
    "goto": "go go-to recall start run-point mn",
    "points": "point positions table steps program programs waypoints",
    "alarms": "alarm fault faults error errors err alm log history",
    "alarms --reset": "reset clear ack acknowledge alm-rst alm-reset alarm-reset reset-alarm clear-alarm fault-reset",
    "io": "input inputs output outputs di do gpio pins signals sensors limits relay",
    "status": "state stat show position pos where rv",
    "info": "version firmware model identify id about whoami",
    "watch": "monitor mon scope oscilloscope plot chart graph trend live log",
    "params": "param parameter parameters settings config registers list ls search find",
    "get": "read rd query show",
    "set": "write wt config configure edit change store sv eeprom",
    "raw": "send register reg peek poke terminal",
    "scan": "discover detect find search probe list ls ping connect enumerate",
    "ports": "com adapters list ls",
    "backup": "save dump export upload snapshot read-all clone",
    "apply": "restore load import download flash write-all deploy clone",
    "diff": "compare verify",
    "check": "validate lint verify",
    "undo": "revert rollback",
    "doctor": "diagnose diagnostics diag troubleshoot test selftest self-test debug",
    "decode": "parse explain",
    "sniff": "listen spy capture trace",
    "report": "handover hand-over document certificate",
    "run": "script batch exec execute macro",
    "setup": "wizard commission init",
    "sim": "simulate simulator emulate emulator demo",
    "expect": "assert",
    "help": "man usage commands ?",
}


def meant(words: Sequence[str]) -> list[str]:
    """The commands that the first two words stand for, or else the first."""
    for count in (2, 1):
        key = "-".join(words[:count]).lower().replace("_", "-")
        if found := [command for command, called in _CALLED.items() if key in called.split()]:
            return found
    return []
