#!/bin/sh
# Sets up one machine at the end of the line: settings, a proof run, and its records.
# Usage: set-up.sh MACHINE_FILE PORT SERIAL_NUMBER
# The machine file has a TOYO named lift, with a point 1.
set -eu
file=$1 port=$2 serial=$3
lift() { motionctl toyo "$@" -f "$file" -n lift -p "$port"; }
trap '[ $? -eq 0 ] || echo "FAILED $serial" >&2' EXIT

motionctl check "$file"
motionctl apply "$file" -p "$port"

lift enable
lift home
lift goto 1
lift cycle --from 0 --to 10 --times 2

motionctl diff "$file" -p "$port"
motionctl backup "$port" --quick -o "$serial.yaml"
motionctl report "$port" --quick -o "$serial.md"
echo "PASSED $serial"
