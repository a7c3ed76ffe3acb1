"""A second receiver, which follows docs/method/bkl-format.md and uses nothing of backlit."""

import re
import struct
import zlib
from pathlib import Path

PAGE = (Path(__file__).parents[2] / "docs" / "method" / "bkl-format.md").read_text("utf-8")


def lane_names(mapping):
    """The page's own table of slots."""
    block = re.search(rf"^{mapping}( .*\n)+", PAGE, re.MULTILINE)[0]
    return [line.split() for line in block.removeprefix(mapping).splitlines()]


def number(bits):
    return sum(bit << place for place, bit in enumerate(bits))


def as_bytes(bits):
    return bytes(number(bits[at : at + 8]) for at in range(0, len(bits) - 7, 8))


def sealed(data):
    return zlib.crc32(data[:-4]) == int.from_bytes(data[-4:], "little")


def records(file):
    assert file[:8] == bytes.fromhex("89424B4C0D0A1A0A") and sealed(file[:64])
    assert file[8:10] == (b"\2\0" if file[31] >= 16 else b"\1\0")
    at, count = 64, 0
    while True:
        head = file[at : at + 80]
        frame, raw, stored = struct.unpack_from("<IQQ", head, 56)
        assert sealed(head) and head[6:56] == file[10:60] and frame == count
        if head[:4] == bytes.fromhex("8A424B45"):
            return
        data = file[at + 80 : at + 80 + stored]
        data = zlib.decompress(data, -15) if head[7] & 2 else data
        assert len(data) == raw
        yield head[6:56], data
        at, count = at + 80 + stored, count + 1


def read_packet(data):
    assert data[:4] == b"BKL\x01" and sealed(data[:35])
    _, _, columns, rows, _, _, bits, colours, frame, n = struct.unpack_from("<HHIIIBBBII", data, 4)
    assert sealed(data[:31] + data[35 : 39 + n])
    body, found = data[35 : 35 + n], {"number": frame, "bytes": data[: 39 + n]}
    while body:
        (length,) = struct.unpack_from("<I", body, 1)
        found[chr(body[0])], body = body[5 : 5 + length], body[5 + length :]
    levels = int.from_bytes(found["L"], "little")
    found["leds"] = [levels >> bits * at & 2**bits - 1 for at in range(rows * columns * colours)]
    return found


def from_lanes(data, mapping, lcd_bits, channels, horizontal):
    names, spare, idle, codes = lane_names(mapping), [], [], []
    for place, at in enumerate(range(0, len(data), len(names))):
        slots = {
            name: word >> 6 - slot & 1
            for word, lane in zip(data[at : at + len(names)], names, strict=True)
            for slot, name in enumerate(lane)
        }
        if place % channels == 0 and place >= horizontal and not slots["DE"]:
            spare.append(slots["CTL3"])
            idle += [word >> bit & 1 for word in data[at : at + 2] for bit in range(7)]
        top = 2 * len(names)
        for colour in "RGB" * slots["DE"]:
            codes.append(number([slots[f"{colour}{bit}"] for bit in range(top - lcd_bits, top)]))
    return as_bytes(spare), as_bytes(idle), codes


def check_guard(packet, cells, depth):
    """`cells` are the codes of a watermark's packet and tail."""
    top, steps = 2**depth - 1, 2 ** min(depth, 8) - 1
    odd = int.from_bytes(packet["w"][:11], "little")
    for place, code in enumerate(cells[-82:]):
        step = round(code * steps / top)
        lower = step - (step + (odd >> place)) % 2
        cells[place - 82] = code + round(lower * top / steps) - round(step * top / steps)
    assert sealed(struct.pack(f"<{len(cells)}H", *cells) + packet["w"][11:])


def cell_bits(codes, width, height, depth, variant, k):
    def scaled(code, bits):
        return round(code * (2**bits - 1) / (2**depth - 1))

    def white(x, y):
        corners = [3 * ((y + down) * width + x + right) for down in (0, 1) for right in (0, 1)]
        luma = sum(3 * codes[at] + 6 * codes[at + 1] + codes[at + 2] for at in corners) / 40
        return int(luma > (2**depth - 1) / 2)

    if variant == 0:
        return [scaled(code, k) >> bit & 1 for code in codes for bit in range(k)]
    if variant == 1:
        return [white(x, y) for y in range(0, height - 1, 2) for x in range(0, width - 1, 2)]
    return [scaled(code, min(depth, 8)) & 1 for code in codes[::k]]


def from_pixels(codes, width, height, depth, variant):
    choices = ((6, 8), (1,), (61, 31, 13, 7, 4, 2, 1))[variant]
    for k in choices:
        bits = cell_bits(codes, width, height, depth, variant, k)
        each = 3 * k if variant == 0 else 1
        for cell in range((width, width // 2, -(-3 * width // k))[variant]):
            rest = bits[cell * each :]
            if as_bytes(rest[:24]) == b"BKL" and sealed(as_bytes(rest[:280])):
                packet = read_packet(as_bytes(rest))
                tail = cell_bits(codes, width, height, depth, variant, 1 if variant else 6)[-18:]
                assert number(tail) == int.from_bytes(packet["bytes"][-4:], "little") % 2**18
                if variant != 1:
                    end = cell + -(-8 * len(packet["bytes"]) // each)
                    taken = range(cell * k, end * k, k) if variant else range(3 * cell, 3 * end)
                    kept = codes[: -18 if variant else -3]
                    kept = [code * (at not in taken) for at, code in enumerate(kept)]
                    data = struct.pack(f"<{len(kept)}H", *kept).ljust(2 * len(codes), b"\0")
                    assert sealed(data + packet["p"])
                if "w" in packet:
                    check_guard(packet, [codes[at] for at in taken] + codes[-18:], depth)
                return packet
    raise AssertionError("no packet")


def frames(file):
    """Each frame's packet, with its codes in raster order."""
    for descriptor, data in records(file):
        kind, variant, depth = descriptor[0], descriptor[21], descriptor[18]
        width, height = struct.unpack_from("<HH", descriptor, 2)
        words = list(struct.unpack_from(f"<{len(data) // 2}H", data))
        if kind == 2:
            yield from_pixels(words, width, height, depth, variant) | {"codes": words}
            continue
        front, sync, back, *down = struct.unpack_from("<3H3I", descriptor, 30)
        line, horizontal = width + front + sync + back, variant >= 32
        if kind == 1:
            mapping = ("vesa-24", "vesa-30", "jeida-24", "jeida-30")[variant % 16]
            form = (2 if variant & 16 else 1, horizontal * line * sum(down))
            side, idle, codes = from_lanes(data, mapping, depth, *form)
        elif horizontal:
            side, codes = [], []
            for at, word in enumerate(words[3 * line * sum(down) :]):
                (codes if 0 <= at // 3 % line - sync - back < width else side).append(word)
            side = bytes(side)
        else:
            side, codes = bytes(words[: 3 * width * sum(down)]), words[3 * width * sum(down) :]
        packet = read_packet(side)
        assert sealed(struct.pack(f"<{len(codes)}H", *codes) + packet["p"])
        if "X" in packet:
            packet["W"] = idle[: int.from_bytes(packet["X"][:4], "little")]
            assert sealed(packet["W"] + packet["X"][4:])
        yield packet | {"codes": codes}


def waveform(packet):
    """The samples of each shape's red, green and blue, the scales, shape numbers and delays."""
    data, (columns, rows) = packet["W"], struct.unpack_from("<II", packet["bytes"], 8)
    shapes, steps = struct.unpack_from("<II", data)
    rest = struct.Struct(f"<{3 * shapes}f{rows * columns}B{rows}H")
    c = (len(data) - 8 - rest.size) // (2 * shapes * steps)
    starts = (8 + 2 * steps * (shape * c + hue % c) for shape in range(shapes) for hue in range(3))
    samples = [code for at in starts for code in struct.unpack_from(f"<{steps}H", data, at)]
    return [*samples, *rest.unpack(data[-rest.size :])]


def layer_frames(file):
    """Each frame's light, in raster order."""
    for descriptor, data in records(file):
        assert descriptor[0] == 3 and sealed(data)
        width, height = struct.unpack_from("<HH", descriptor, 2)
        across, down, bits, each, offset, floating = struct.unpack_from("<HH4B", data)
        columns = -(-width // across)
        n = columns * -(-height // down) * each
        kinds = f"<{n}{'b' if floating else 'f'}{n * offset}f{3 * width * height}{'BH'[bits > 8]}"
        fields, light = struct.unpack(kinds, data[96:-4]), []
        for at, v in enumerate(fields[n + n * offset :]):
            y, x = divmod(at // 3, width)
            unit = (y // down * columns + x // across) * each + at % each
            share, c = v / (2**bits - 1), fields[unit]
            light.append(
                (share * 2.0**c if floating else share**2.2 * c) + offset * fields[n + unit]
            )
        yield light
