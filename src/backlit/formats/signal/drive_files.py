"""The files that hold a run's drive signals, written frame by frame."""

import zipfile
from contextlib import ExitStack
from dataclasses import fields
from pathlib import Path
from typing import Any, BinaryIO, Self

import numpy as np
from numpy.lib import format as npy

from backlit.base.arrays import Codes
from backlit.drive import Drive, SubframeDrive, WaveformDrive
from backlit.formats.media.picture_out import Huffman, LosslessVideoWriter, write_codes_png
from backlit.formats.output import Outputs, PathLike

WAVEFORM_VERSION = 1

_EARLIER = ("leds.npy", "lcd.png", "lcd.mkv", "polarity.npy", "waveform.npz", "led_timing.npy")
_EARLIER_SUBFRAMES = (
    "lcd_sub[0-9].png",
    "lcd_sub[0-9].mkv",
    "lcd_sub1[0-9].png",
    "lcd_sub1[0-9].mkv",
)


class DriveWriter:
    """Streams drives into `folder`. Use it in a `with` block, inside that of `files`.

    It writes `leds.npy` and `lcd.png` or `lcd.mkv`; for sub-frames, `lcd_sub1.*` and so on, with
    `polarity.npy`; for waveforms, `waveform.npz`; for LED timing, `led_timing.npy`. Those of an
    earlier run that this one does not write are removed, so that the folder never mixes two runs.
    """

    def __init__(
        self,
        files: Outputs,
        folder: PathLike,
        *,
        lcd_bits: int,
        is_video: bool,
        refresh_hz: float = 60.0,
        leds: bool = True,
        lcd: bool = True,
    ) -> None:
        self.paths: list[Path] = []
        """Where the files written so far will be."""
        self.count = 0
        """How many drives have been written."""
        self._files, self._folder = files, Path(folder)
        self._bits, self._is_video, self._refresh_hz = lcd_bits, is_video, refresh_hz
        self._leds, self._lcd, self._huffman = leds, lcd, Huffman()
        self._open = ExitStack()
        self._writers: dict[str, Any] = {}
        for name in _EARLIER:
            files.outdate(self._folder / name)
        for pattern in _EARLIER_SUBFRAMES:
            for path in self._folder.glob(pattern):
                files.outdate(path)

    def write(self, drive: Drive) -> None:
        """Add one frame's signals."""
        if self._leds:
            self._write_array("leds.npy", drive.leds)
            if drive.waveform is not None:
                self._write_waveform(drive.waveform)
            if drive.timing is not None or "led_timing.npy" in self._writers:
                self._write_timing(drive)
        if self._lcd:
            self._write_codes("lcd", drive.lcd, drive.duration_ms, {})
            if drive.subframes is not None:
                self._write_subframes(drive.subframes, drive.duration_ms)
        self.count += 1

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *fault: Any) -> None:
        self._open.__exit__(*fault)

    def _add(self, name: str) -> Path:
        self.paths.append(self._folder / name)
        return self._files.add(self.paths[-1])

    def _write_array(self, name: str, array: Codes) -> None:
        if name not in self._writers:
            file = self._open.enter_context(self._add(name).open("wb"))
            self._writers[name] = _GrowingArray(file, array)
            self._open.callback(self._writers[name].write_header)
        self._writers[name].append(array)

    def _write_timing(self, drive: Drive) -> None:
        """A record for each frame. Zeros, which mean vertical sync, stand for a frame with none."""
        ticks = ("u1", (len(drive.leds),))
        record = np.zeros((), [("rise", *ticks), ("fall", *ticks), ("lead", "<u2")])
        for _ in range(0 if "led_timing.npy" in self._writers else self.count):
            self._write_array("led_timing.npy", record)
        if drive.timing is not None:
            record[()] = drive.timing.rise, drive.timing.fall, drive.timing.lead
        self._write_array("led_timing.npy", record)

    def _write_codes(
        self, stem: str, codes: Codes, duration_ms: float | None, metadata: dict[str, str]
    ) -> None:
        if not self._is_video:
            if self.count:
                raise ValueError("a still has one frame")
            write_codes_png(self._add(f"{stem}.png"), codes, bits=self._bits, metadata=metadata)
            return
        if stem not in self._writers:
            path = self._add(f"{stem}.mkv")
            video = LosslessVideoWriter(
                path,
                bits=self._bits,
                refresh_hz=self._refresh_hz,
                metadata=metadata,
                fast=self._huffman,
            )
            self._writers[stem] = self._open.enter_context(video)
        self._writers[stem].write(codes, duration_ms)

    def _write_subframes(self, subframes: SubframeDrive, duration_ms: float | None) -> None:
        for place, (share, codes) in enumerate(zip(subframes.shares, subframes.codes, strict=True)):
            tags = {"BACKLIT_SHARE": repr(float(share))}
            if subframes.storage_volts:
                tags["BACKLIT_STORAGE_VOLTS"] = " ".join(map(str, subframes.storage_volts))
                follows = subframes.storage_follows_polarity
                tags["BACKLIT_STORAGE_PHASE"] = "follow" if follows else "fixed"
            self._write_codes(f"lcd_sub{place + 1}", codes, duration_ms, tags)
        if subframes.polarity:
            self._write_array("polarity.npy", np.array(subframes.polarity, np.int8))

    def _write_waveform(self, waveform: WaveformDrive) -> None:
        """One entry for each array of each frame, because the bank of shapes can change size."""
        arrays = {f"{self.count}/{f.name}": getattr(waveform, f.name) for f in fields(waveform)}
        if "waveform" not in self._writers:
            archive = zipfile.ZipFile(self._add("waveform.npz"), "w", zipfile.ZIP_DEFLATED)
            self._writers["waveform"] = self._open.enter_context(archive)
            arrays = {"version": np.array(WAVEFORM_VERSION), **arrays}
        for key, array in arrays.items():
            with self._writers["waveform"].open(f"{key}.npy", "w") as entry:
                npy.write_array(entry, np.asarray(array), allow_pickle=False)


class _GrowingArray:
    """A `.npy` file that grows along its first axis; NumPy pads the header for just that."""

    def __init__(self, file: BinaryIO, first: Codes) -> None:
        self._file, self._dtype, self._shape, self._count = file, first.dtype, first.shape, 0
        self.write_header()

    def append(self, array: Codes) -> None:
        if array.shape != self._shape:
            raise ValueError(f"an array of {array.shape} cannot follow those of {self._shape}")
        self._file.write(array.astype(self._dtype, copy=False).tobytes())
        self._count += 1

    def write_header(self) -> None:
        header = {"descr": npy.dtype_to_descr(self._dtype), "fortran_order": False}
        self._file.seek(0)
        npy.write_array_header_1_0(self._file, header | {"shape": (self._count, *self._shape)})
