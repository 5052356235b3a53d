"""Files from a real encoder, given to the real command. Run by `cargo xtask hosts`."""

import json
import os
import subprocess

import imageio_ffmpeg
import pytest

DEMO_DEG = [-45, -17, 0, 21, 33]
COVER = "-f lavfi -i color=red:s=300x300:d=0.04 -map 0 -map 1 -c:v mjpeg -disposition:v attached_pic"
FORMATS = {
    "mix.aiff": "-c:a pcm_s24be",
    "little-endian.aifc": "-c:a pcm_s16le -f aiff",
    "float.aifc": "-c:a pcm_f32be -f aiff",
    "mix.caf": "-c:a pcm_s24le",
    "streamed.aiff": "-seekable 0",
    "streamed.caf": "-seekable 0",
    "alac.caf": "-c:a alac",
    "mix.flac": "",
    "rf64.wav": "-rf64 always -write_bext 1 -c:a pcm_s24le",
    "cover.mp3": f"{COVER} -b:a 256k",
    "mix.ogg": "-c:a libvorbis -q:a 8",
    "aac.m4a": "-c:a aac -b:a 320k",
    "alac.m4a": f"{COVER} -c:a alac",
}


def panogram(*arguments, **options):
    command = [os.environ["PANOGRAM"], *map(str, arguments)]
    return subprocess.run(command, capture_output=True, check=False, timeout=120, **options)


def angles(ran):
    assert ran.returncode == 0, ran.stderr
    return [source["angle_deg"] for source in json.loads(ran.stdout)["sources"]]


@pytest.fixture(scope="module")
def encode(tmp_path_factory):
    folder = tmp_path_factory.mktemp("formats")
    panogram("demo", folder / "demo.wav").check_returncode()

    def encode(name, flags):
        command = [imageio_ffmpeg.get_ffmpeg_exe(), "-v", "error", "-y", "-i", "demo.wav"]
        subprocess.run([*command, *flags.split(), name], cwd=folder, check=True)
        return folder / name

    return encode


@pytest.mark.parametrize("name", FORMATS)
def test_each_format_gives_the_demo_layout_from_a_file_or_a_pipe(encode, name):
    path = encode(name, FORMATS[name])
    for ran in [
        panogram("analyze", path, "--json"),
        panogram("analyze", "-", "--json", input=path.read_bytes()),
    ]:
        assert angles(ran) == pytest.approx(DEMO_DEG, abs=1)
        assert ran.stderr == b""


@pytest.mark.parametrize("name", ["mix.aiff", "mix.caf", "mix.flac", "cover.mp3", "mix.ogg"])
def test_a_cut_off_file_is_analysed_with_a_warning(encode, name):
    whole = encode(name, FORMATS[name]).read_bytes()
    ran = panogram("analyze", "-", "--json", input=whole[: len(whole) * 9 // 10])
    assert angles(ran) == pytest.approx(DEMO_DEG, abs=1)
    assert b"cut off" in ran.stderr


def test_an_unsupported_codec_is_named_as_the_cause(encode):
    ran = panogram("analyze", encode("mix.opus", ""))
    assert ran.returncode == 1
    assert b"mix.opus" in ran.stderr
    assert b"codec is not supported" in ran.stderr
