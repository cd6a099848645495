"""The two ways to install, in a Home Assistant that has no smbus2 yet."""

from pathlib import Path
import shutil
import subprocess

import pytest

from .server import INTEGRATION, ROOT, complaints, home_assistant

PYTHON = ROOT / ".cache" / "install" / "bin" / "python"
HASS = ["env", f"PYTHONPATH={ROOT}/scripts/lib", PYTHON, "-Pm", "local_hass", "--bare"]


def unpack_the_release(folder: Path) -> None:
    subprocess.run([ROOT / "scripts" / "release"], check=True)
    shutil.unpack_archive(ROOT / "dist" / "ti_backlight.zip", folder)


def copy_from_a_clone(folder: Path) -> None:
    clone = folder.parent / "clone"
    subprocess.run(["git", "clone", "--quiet", ROOT, clone], check=True)
    shutil.copytree(clone / INTEGRATION, folder / INTEGRATION)


def has_smbus2() -> bool:
    run = subprocess.run([PYTHON, "-c", "import smbus2"], capture_output=True)
    return run.returncode == 0


@pytest.mark.parametrize("install", [unpack_the_release, copy_from_a_clone])
def test_an_installed_copy_sets_up_and_dims_a_chip(tmp_path: Path, install) -> None:
    subprocess.run(
        [PYTHON, "-m", "uv", "pip", "uninstall", "--python", PYTHON, "smbus2"],
        check=True,
    )
    folder = tmp_path / "config"
    install(folder)

    with home_assistant(folder, HASS) as client:
        assert not has_smbus2()
        chip = client.add_chip("simulated", "lm36923", strings=["1"])
        levels = []
        for brightness in (200, 100):
            light = {"entity_id": chip["string_1"], "transition": 0}
            client.call("light.turn_on", brightness=brightness, **light)
            assert client.attributes(chip["string_1"])["brightness"] == brightness
            levels.append(client.registers(chip)["brightness_msb"])
        assert levels[0] > levels[1] > 0
    assert has_smbus2()
    assert complaints(folder) == []
