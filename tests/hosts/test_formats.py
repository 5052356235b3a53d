"""Files from a real encoder, given to the real command. Run by `cargo xtask hosts`."""

import json
import os
import shlex
import subprocess
from collections.abc import Callable
from pathlib import Path

import imageio_ffmpeg
import numpy as np
import numpy.typing as npt
import pytest

DEMO_DEG = [-45, -17, 0, 21, 33]
COVER = "-f lavfi -i color=red:s=300x300:d=0.04 -map 0 -map 1 -c:v mjpeg -disposition:v attached_pic"
VIDEO = "-f lavfi -i color=red:s=64x64:d=16:r=5 -c:v mpeg4"
FRAGMENTS = "-movflags empty_moov -frag_duration 1000000"
LOSSLESS = {
    "mix.aiff": "-c:a pcm_s24be",
    "little-endian.aifc": "-c:a pcm_s16le -f aiff",
    "float.aifc": "-c:a pcm_f32be -f aiff",
    "mix.caf": "-c:a pcm_s24le",
    "streamed.aiff": "-seekable 0",
    "streamed.caf": "-seekable 0",
    "alac.caf": "-c:a alac",
    "mix.flac": "",
    "flac.ogg": "-c:a flac",
    "flac.mp4": "-c:a flac -strict experimental",
    "rf64.wav": "-rf64 always -write_bext 1 -c:a pcm_s24le",
    "mix.w64": "-c:a pcm_s24le",
    "alac.m4a": f"{COVER} -c:a alac",
    "big-endian.mov": f"{VIDEO} -c:a pcm_s24be",
    "little-endian.mov": "-c:a pcm_f32le",
    "96k.mov": "-c:a pcm_s24be -ar 96000",
    "fragmented.mov": f"-c:a pcm_s24be {FRAGMENTS}",
    "fragmented-flac.mp4": f"-c:a flac -strict experimental {FRAGMENTS}",
    "pcm.mka": "-c:a pcm_s24le",
    "alac.mka": "-c:a alac",
    "flac.mkv": f"{VIDEO} -c:a flac",
}
LOSSY = {
    "cover.mp3": f"{COVER} -b:a 256k",
    "no-length.mp3": "-q:a 0 -write_xing 0",
    "mp3.wav": "-c:a libmp3lame -b:a 256k",
    "mp3.mp4": "-c:a libmp3lame -b:a 256k",
    "mp3.mka": "-c:a libmp3lame -b:a 256k",
    "mix.mp2": "",
    "mix.ogg": "-c:a libvorbis -q:a 8",
    "vorbis.webm": "-c:a libvorbis -q:a 8",
    "mix.opus": "-b:a 320k",
    "opus.mp4": "-c:a libopus -b:a 320k -strict experimental",
    "live.webm": "-c:a libopus -b:a 320k -live 1",
    "aac.m4a": "-c:a aac -b:a 320k",
    "fragmented.m4a": f"-c:a aac -b:a 320k {FRAGMENTS}",
    "adts.aac": "-b:a 320k",
    "aac.mka": "-c:a aac -b:a 320k",
}
ADPCM = {"ms.wav": "-c:a adpcm_ms", "ima.wav": "-c:a adpcm_ima_wav", "ima.aiff": "-c:a adpcm_ima_qt"}
FORMATS = LOSSLESS | LOSSY | ADPCM
SURROUND = "-af pan=5.1|c0=c0|c1=c1"
DEMO_S = 16

Ran = subprocess.CompletedProcess[bytes]
# Takes a file name and FFmpeg's flags, and gives the demo mix in that format.
Encode = Callable[[str, str], Path]


def panogram(*arguments: str | Path, piped: bytes | None = None) -> Ran:
    command = [os.environ["PANOGRAM"], *map(str, arguments)]
    return subprocess.run(command, capture_output=True, check=False, timeout=120, input=piped)


def demo_layouts(name: str) -> list[object]:
    """After MP3 the hi-hat, which is all treble, can be taken for a direction that the codec made."""
    layouts = [DEMO_DEG, DEMO_DEG[:-1]] if "mp3" in name else [DEMO_DEG]
    return [pytest.approx(layout, abs=1) for layout in layouts]


def angles(ran: Ran) -> list[float]:
    assert ran.returncode == 0, ran.stderr
    return [source["angle_deg"] for source in json.loads(ran.stdout)["sources"]]


def ffmpeg(folder: Path, *arguments: str | Path) -> bytes:
    command = [imageio_ffmpeg.get_ffmpeg_exe(), "-v", "error", "-y", *map(str, arguments)]
    return subprocess.run(command, cwd=folder, check=True, stdout=subprocess.PIPE).stdout


def samples(path: Path) -> npt.NDArray[np.float32]:
    return np.frombuffer(ffmpeg(path.parent, "-i", path, "-f", "f32le", "-"), "<f4")


@pytest.fixture(scope="module")
def encode(tmp_path_factory: pytest.TempPathFactory) -> Encode:
    folder = tmp_path_factory.mktemp("formats")
    panogram("demo", folder / "demo.wav").check_returncode()

    def encode(name: str, flags: str) -> Path:
        if not (folder / name).exists():
            ffmpeg(folder, "-i", "demo.wav", *flags.split(), name)
        return folder / name

    return encode


@pytest.mark.parametrize("name", LOSSLESS | LOSSY)
def test_each_format_gives_the_demo_layout_from_a_file_or_a_pipe(encode: Encode, name: str) -> None:
    path = encode(name, FORMATS[name])
    runs = [panogram("analyze", path, "--json"), panogram("analyze", "-", "--json", piped=path.read_bytes())]
    for ran in runs:
        assert json.loads(ran.stdout)["time_s"] == pytest.approx(DEMO_S, abs=0.06)
        remarks = ran.stderr.splitlines()
        assert len(remarks) == (name in LOSSY)
        assert all(b"treble is less reliable" in remark for remark in remarks)
    found, piped = map(angles, runs)
    assert piped == pytest.approx(found, abs=1)
    assert found in demo_layouts(name)


@pytest.mark.parametrize(
    "name",
    ["aac.m4a", "fragmented.m4a", "adts.aac", "aac.mka", "cover.mp3", "mix.ogg", "mix.opus", "live.webm", *ADPCM],
)
def test_stems_line_up_with_what_was_encoded(encode: Encode, tmp_path: Path, name: str) -> None:
    path = encode(name, FORMATS[name])
    panogram("separate", path, "--out", tmp_path, "--end", "3").check_returncode()
    total = np.sum([samples(stem) for stem in tmp_path.iterdir()], axis=0)
    source = samples(path.with_name("demo.wav"))

    def error(late_frames: int) -> float:
        return float(np.sum((np.roll(total, 2 * late_frames) - source[: len(total)])[2:-2] ** 2))

    assert error(0) < min(error(-1), error(1), 0.02 * np.sum(total**2))


@pytest.mark.parametrize("name", ["mix.aiff", "mix.caf", "mix.flac", "cover.mp3", "mix.ogg", "flac.mkv", "live.webm"])
def test_a_cut_off_file_is_analysed_with_a_warning(encode: Encode, name: str) -> None:
    whole = encode(name, FORMATS[name]).read_bytes()
    ran = panogram("analyze", "-", "--json", piped=whole[: len(whole) * 9 // 10])
    assert angles(ran) in demo_layouts(name)
    assert b"cut off" in ran.stderr


def test_a_chained_ogg_may_change_its_codec_rate_and_channels(encode: Encode) -> None:
    links = [encode("ident.ogg", "-t 1 -ac 1 -ar 22050"), encode("mix.opus", FORMATS["mix.opus"])]
    ran = panogram("analyze", "-", "--json", piped=b"".join(link.read_bytes() for link in links))
    assert angles(ran) == pytest.approx(DEMO_DEG, abs=1)
    assert json.loads(ran.stdout)["time_s"] == pytest.approx(1 + DEMO_S, abs=0.01)
    assert b"warning" not in ran.stderr


@pytest.mark.parametrize(
    ("name", "flags"),
    [("5.1.opus", "-b:a 900k"), ("5.1.ogg", "-q:a 10"), ("5.1.m4a", "-c:a alac"), ("5.1.mov", "-c:a pcm_s24le")],
)
def test_the_first_two_channels_of_surround_are_the_front_pair(encode: Encode, name: str, flags: str) -> None:
    ran = panogram("analyze", encode(name, f"{SURROUND} {flags}"), "--json", "--channels", "1,2")
    assert angles(ran) == pytest.approx(DEMO_DEG, abs=1)


@pytest.mark.parametrize(
    ("name", "flags", "called"),
    [
        ("mix.wv", "", "WavPack"),
        ("mix.wma", "", "WMA"),
        ("mix.ac3", "", "AC-3"),
        ("mix.avi", "", "AVI"),
        ("mix.au", "", "Sun AU"),
        ("ac3.mka", "-c:a ac3", "AC-3"),
        ("surround mix.m4a", SURROUND, "AAC with 6 channels"),
    ],
)
def test_the_command_in_a_refusal_makes_a_file_that_is_read(encode: Encode, name: str, flags: str, called: str) -> None:
    path = encode(name, f"-t 2 {flags}")
    ran = panogram("analyze", path)
    cause, command = ran.stderr.decode().split("Convert it with: ")
    assert ran.returncode == 1
    assert called in cause
    assert "damaged" not in cause
    arguments = shlex.split(command)[1:]
    ffmpeg(path.parent, *arguments)
    assert angles(panogram("analyze", arguments[-1], "--json", "--channels", "1,2"))


@pytest.mark.parametrize("rate_hz", [44100, 96000])
@pytest.mark.parametrize("effect", ["volume=-9dB", "volume=12dB,asoftclip=hard", "afade=out:d=12"])
def test_loudness_and_true_peak_are_ffmpegs(encode: Encode, effect: str, rate_hz: int) -> None:
    path = encode(f"{effect[:8]}-{rate_hz}.wav", f"-af aresample={rate_hz},{effect} -c:a pcm_f32le")
    meter = [imageio_ffmpeg.get_ffmpeg_exe(), "-nostdin", "-i", path, "-af", "ebur128=peak=true", "-f", "null", "-"]
    summary = subprocess.run(meter, capture_output=True, check=True, text=True).stderr.split("Summary")[-1]
    lufs, peak_db = (float(summary.split(name)[1].split()[0]) for name in ("I:", "Peak:"))
    report = json.loads(panogram("analyze", path, "--json").stdout)
    assert report["loudness_lufs"] == pytest.approx(lufs, abs=0.1)
    assert report["true_peak_db"] == pytest.approx(peak_db, abs=0.3)
