#!/bin/sh
# Sets up one machine at the end of the line: settings, a proof run, and its records, for a failed unit too.
# Usage: set-up.sh MACHINE_FILE PORT SERIAL_NUMBER
# The machine file has a TOYO named lift, with a point 1.
set -u
file=$1 port=$2 serial=$3

motionctl run - -f "$file" -p "$port" --var "FILE=$file" --var "SERIAL=$serial" --record "$serial.json" <<'END'
check ${FILE}
apply ${FILE}
lift enable
lift home
lift goto 1
lift cycle --from 0 --to 10 --times 2
diff ${FILE}
END
code=$?

# These only read, so they are safe after a failure.
motionctl backup "$port" --quick -o "$serial.yaml" || [ $code -ne 0 ] || code=1
motionctl report "$port" --quick -o "$serial.md" || [ $code -ne 0 ] || code=1

if [ $code -eq 0 ]; then echo "PASSED $serial"; else echo "FAILED $serial" >&2; fi
exit $code
