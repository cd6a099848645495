"""The manual's examples work, and its links lead somewhere."""

from pathlib import Path
import re

from homeassistant import components
from homeassistant.setup import async_setup_component
from homeassistant.util.yaml import load_yaml_dict, parse_yaml
import pytest

ROOT = Path(__file__).parents[1]
PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")])
EXAMPLES = [
    automation
    for page in PAGES
    for block in re.findall(r"```ya?ml\n(.*?)```", page.read_text(), re.DOTALL)
    for automation in parse_yaml(block)
]


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda example: example["alias"])
async def test_an_example_loads_and_acts(rig, example, caplog):
    hass = rig.hass
    board = await rig.add("lm36923")
    await rig.submit(await rig.start_flow("lm36923", "simulated"), {"strings": ["1"]})
    for entity_id in re.findall(r"\w+\.lm3\w+", str(example)):
        assert hass.states.get(entity_id), entity_id
    assert await async_setup_component(hass, "automation", {"automation": [example]})
    [automation] = hass.states.async_all("automation")
    assert automation.state == "on"

    board.chip.forget()
    target = {"entity_id": automation.entity_id}
    await hass.services.async_call("automation", "trigger", target, blocking=True)
    await hass.services.async_call("automation", "turn_off", target, blocking=True)
    staged = hass.states.is_state("binary_sensor.lm36923_simulated_overvoltage", "on")
    assert board.chip.writes or staged
    assert "ERROR" not in caplog.text


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for path, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [h.lower().replace(" ", "-") for h in headings], anchor


def test_every_rule_of_the_quality_scale_is_answered():
    theirs = load_yaml_dict(
        Path(components.__file__).parent / "wled/quality_scale.yaml"
    )["rules"]
    ours = load_yaml_dict(ROOT / "custom_components/ti_backlight/quality_scale.yaml")
    assert ours["rules"].keys() >= theirs.keys()
