"""Write the files in this folder from the simulated monitor. None of them is a measurement."""

from pathlib import Path

import backlit

HERE = Path(__file__).parent
monitor = backlit.SimulatedMonitor(bits=8, peak_nits=330, cold_loss_percent=0)


def write(name, heading, rows):
    lines = [heading, *(",".join(f"{value:.5g}" for value in row) for row in rows)]
    (HERE / name).write_text("\n".join(["# Simulated readings", *lines]) + "\n", encoding="utf-8")


def read(codes):
    monitor.show(codes)
    return monitor.meter.read()


greys = [(level,) * 3 for level in range(0, 256, 5)]
primaries = [(255, 0, 0), (0, 255, 0), (0, 0, 255)]
write("greys.csv", "level,luminance (cd/m2)", [(grey[0], read(grey)[1]) for grey in greys])
write("colours.csv", "R,G,B,X,Y,Z", [(*codes, *read(codes)) for codes in greys + primaries])

table = backlit.calibrate(HERE / "greys.csv", target="gsdf", ambient_nits=0.1, ratio=350)
after = [(level, read((table.codes[level, 0],) * 3)[1]) for level in range(0, 256, 15)]
write("after.csv", "level,luminance (cd/m2)", after)

monitor = backlit.SimulatedMonitor()
profile = backlit.measure_profile(monitor, monitor.meter, name="simulated monitor", levels=18)
backlit.save_profile(profile, HERE / "profile.json")
