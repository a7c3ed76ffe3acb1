"""A stand-in for `spotread` and for a meter's command, which reads the virtual screen's centre.

The display is 8-bit, with a gamma of 2.2, from 1 to 400 cd/m² at full brightness. FAULT names a
way to misbehave, from the reading numbered FAULT_AT. It imports little, so that it starts quickly.
"""

import os
import struct
import sys
import time
from pathlib import Path

BENCH = Path(os.environ["BENCH"])
FAULT, FAULT_AT = os.environ.get("FAULT", ""), int(os.environ.get("FAULT_AT", "0"))
SRGB = ((0.4124, 0.3576, 0.1805), (0.2126, 0.7152, 0.0722), (0.0193, 0.1192, 0.9505))
GIVE_UP = "Hit Esc or Q to give up, any other key to retry:"
PROMPT = (
    "\nPlace instrument on spot to be measured,\nand hit [A-Z] to read white and setup FWA "
    "compensation (keyed to letter)\n'r' to set reference, 's' to save spectrum,\n"
    "'h' to toggle high res., 'k' to do a calibration\n"
    "Hit ESC or Q to exit, instrument switch or any other key to take a reading: "
)
AT_START = {
    "no-meter": ("spotread: Error - No instrument at port 1", 1),
    "bad-flag": ("Read Print Spot values\nDiagnostic: Flag -Z not recognised\nusage: spotread", 1),
    "no-link": ("Failed to initialise communications with instrument\nor wrong instrument", 255),
    "no-start": ("Instrument initialisation failed with 'Hardware Failure' (EEPROM)!", 255),
}


def centre():
    with Path(os.environ["SCREEN"]).open("rb") as file:
        header = struct.unpack(">25I", file.read(100))
        file.seek(header[0] + 12 * header[19] + header[5] // 2 * header[12] + header[4] // 2 * 4)
        return [code / 255 for code in file.read(3)[::-1]]


def lamp():
    value, maximum = map(int, (BENCH / "brightness").read_text().split())
    return (0.1 + 0.9 * value / maximum) * float((BENCH / "lamp").read_text())


def xyz():
    drives, loaded = centre(), BENCH / "loaded.cal"
    if loaded.exists():
        rows = loaded.read_text().split("BEGIN_DATA\n")[1].splitlines()
        drives = [float(rows[round(255 * d)].split()[c]) for c, d in enumerate(drives, 1)]
    light = [lamp() * (1 + 399 * drive**2.2) for drive in drives]
    return [sum(m * c for m, c in zip(row, light, strict=True)) for row in SRGB]


def key(prompt):
    print(prompt, end="", flush=True)
    pressed = os.read(0, 3)[:1].decode()
    with (BENCH / "keys").open("a") as keys:
        keys.write(pressed)
    if not pressed:
        time.sleep(60)  # a closed input is no key, so the real one waits for ever
    return pressed


def calibrate(failures=0):
    print("\nSpot read needs a calibration before continuing")
    if FAULT == "patch-calibration":
        key("Place the instrument on a 80% white test patch,\n or hit Esc or Q to abort: ")
        return None if centre() == [0.8] * 3 else sys.exit("Calibration failed with 'Too dark'")
    while True:
        key(
            "\nPlace cap on the instrument, or place on a dark surface,\nor place on the "
            "calibration reference,\n and then hit any key to continue,\n or hit Esc or Q to abort"
            + (", or S to skip: " if FAULT == "optional-calibration" else ": ")
        )
        if (failures := failures - 1) < 0:
            return print("\nCalibration complete")
        print("\nCalibration failed with 'Measurement misread' (Light leak)")
        key("Hit any key to retry, or Esc or Q to abort:")


def misbehaves(count):
    """Whether this reading gives no result."""
    now, since = count == FAULT_AT, count >= FAULT_AT
    if FAULT == "stall" and since:
        time.sleep(60)
    elif FAULT == "chatter" and since:
        while True:
            print("Still measuring..." * 1000)
    elif FAULT == "fatal" and since:
        print("\nGot fatal error 'Internal software error' (USB)")
        sys.exit(0)
    elif FAULT == "silent" and since:
        sys.exit(0)
    elif (
        (FAULT == "misread-once" and now)
        or (FAULT == "misread" and since)
        or (FAULT == "oled" and not any(centre()))
    ):
        key(f"\nSpot read failed due to misread (Light level too low)\n{GIVE_UP}")
    elif FAULT == "link-lost" and since:
        key(f"\nSpot read failed due to communication problem.\n{GIVE_UP}")
    elif (FAULT == "dial-once" and now) or (FAULT == "dial" and since):
        print("\nSpot read failed due to the sensor being in the wrong position\n(Diffuser is on)")
    elif FAULT == "recalibration" and now:
        print("\nSpot read failed because instruments needs calibration.")
        calibrate()
    else:
        return False
    return True


def spotread():
    assert "ARGYLL_NOT_INTERACTIVE" in os.environ and "-O" not in sys.argv
    (BENCH / "started").write_text(" ".join([str(os.getpid()), *sys.argv[1:]]))
    if FAULT in AT_START:
        message, status = AT_START[FAULT]
        print(message, file=sys.stderr if status == 1 else sys.stdout)
        sys.exit(status)
    if FAULT.endswith("-calibration"):
        calibrate({"retried-calibration": 1, "failed-calibration": 99}.get(FAULT, 0))
    for count in range(10**6):
        if key(PROMPT) == "q":
            if key(f"\nSpot read stopped at user request!\n{GIVE_UP}") == "q":
                return
        elif "-a" in sys.argv:
            print("\n Result is Y: 30.000000, L*: 61.654222\n Ambient = 30.0 Lux")
        elif not misbehaves(count):
            print("\n Result is XYZ: {:f} {:f} {:f}, D50 Lab: 1.0 -2.0 -19.0".format(*xyz()))


if __name__ == "__main__":
    name = Path(sys.argv[0]).name
    if name == "spotread":
        spotread()
    elif name == "photometer":
        print(f"Photometer 2000 ready\nLv = {xyz()[1]:.4f} cd/m2")
    else:
        print(*(17 + gain * lamp() for gain in (900, 1000, 1100)))
