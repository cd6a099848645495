import pytest

from custom_components.ti_backlight.simulator import CHIPS, SimulatedChip

from .bench import Bench, lm36273, lm36923

LM3692X = {0x00: 1, 0x11: 0x61, 0x12: 0x73, 0x13: 0x6F, 0x18: 7, 0x19: 0xFF, 0x1E: 7}
RESET = {
    "lm36922": LM3692X | {0x10: 0x07},
    "lm36923": LM3692X | {0x10: 0x0F},
    "lm36273": dict(
        enumerate(
            bytes.fromhex("00 01 28 8D 07 FF 00 00 00 18 11 00 28 1E 1C 00 06 35")
        )
    ),
    "lm3528": {0x10: 0xC0, 0xA0: 0x80, 0xB0: 0x80, 0x80: 0xF8, 0x81: 0xFC},
}


def is_reset(bench):
    expected = RESET[bench.model]
    return all(bench.chip.read(at) == expected.get(at, 0) for at in range(256))


def test_the_models_have_their_addresses_strings_and_faults():
    boost = {"overvoltage", "overcurrent", "thermal_shutdown"}
    leds = boost | {"led_open", "led_short"}
    bias = boost | {"bias_overvoltage", "vpos_short", "vneg_short"}
    assert {
        model: (chip.ADDRESS, chip.STRINGS, chip.FAULTS)
        for model, chip in CHIPS.items()
    } == {
        "lm36922": (0x36, (1, 2), leds),
        "lm36923": (0x36, (1, 2, 3), leds),
        "lm36273": (0x11, (1, 2, 3), bias),
        "lm3528": (0x36, (1, 2), set()),
    }


@pytest.mark.parametrize("model", CHIPS)
def test_a_power_cut_brings_back_the_power_on_values(model):
    bench = Bench(model)
    assert is_reset(bench)
    for register in range(256):
        bench.chip.poke(register, 0x12)
    assert not is_reset(bench)
    bench.chip.cut_power()
    assert is_reset(bench)
    assert bench.chip.current_ma(1) == 0
    assert bench.chip.writes == bench.chip.violations == []


@pytest.mark.parametrize(
    ("make", "reset"), [(lm36923, (0x01, 0x01)), (lm36273, (0x08, 0x80))]
)
def test_a_software_reset_clears_itself(make, reset):
    bench = make(100)
    bench.write(reset)
    assert is_reset(bench)
    assert bench.codes() == [0]
    assert bench.kinds() == []


def test_a_chip_is_dark_without_power_and_comes_back_reset():
    bench = lm36923(100)
    bench.chip.set_pin("pwm", 1)
    bench.chip.powered = True
    bench.wait(1)
    bench.chip.powered = False
    assert not bench.chip.enabled(1)
    bench.wait(1)
    bench.chip.powered = True
    assert is_reset(bench)
    assert [sample[:2] for sample in bench.chip.trace(1)] == [
        (0, 100),
        (1, 0),
        (2, 0x7FF),
    ]


@pytest.mark.parametrize(
    ("model", "register", "value"),
    [
        ("lm36922", 0x10, 0x09),
        ("lm36923", 0x00, 0x01),
        ("lm36923", 0x13, 0xEF),
        ("lm36923", 0x14, 0x00),
        ("lm36923", 0x18, 0x08),
        ("lm36923", 0x1E, 0x17),
        ("lm36923", 0x1F, 0x00),
        ("lm36273", 0x08, 0x08),
        ("lm36273", 0x09, 0x38),
        ("lm36273", 0x09, 0xBC),
        ("lm36273", 0x0B, 0x10),
        ("lm36273", 0x10, 0x46),
        ("lm36273", 0x11, 0x05),
        ("lm36273", 0x12, 0x00),
        ("lm3528", 0x11, 0x00),
    ],
)
def test_reserved_bits_values_and_registers_are_violations(model, register, value):
    bench = Bench(model)
    bench.write((register, value))
    assert bench.kinds() == ["reserved"]
    assert f"0x{register:02X}" in bench.chip.violations[0].detail


def test_a_write_that_changes_no_restricted_bit_is_no_violation():
    bench = lm36273(100)
    bench.chip.poke(0x11, 0x05)
    bench.write((0x11, 0x06), (0x11, 0x36), (0x02, 0x78), (0x03, 0x05))
    assert bench.kinds() == []


def test_enabling_or_lighting_an_unwired_string_is_a_violation():
    bench = lm36923(enable=0x03)
    bench.chip.wired = {1, 2}
    bench.write((0x10, 0x0F))
    assert bench.kinds() == ["unwired"]
    bench.set_code(8)
    assert bench.kinds() == ["unwired"] * 2
    bench.set_code(16)
    assert bench.kinds() == ["unwired"] * 2
    assert [bench.chip.code(string) for string in (1, 2, 3)] == [16, 16, 0]


def test_an_unwired_string_that_reset_enabled_may_be_switched_off():
    bench = Bench("lm36923")
    bench.chip.wired = {1}
    bench.set_code(8)
    bench.write((0x10, 0x03))
    assert bench.kinds() == []


def test_without_recording_nothing_grows():
    bench = Bench("lm3528", record=False)
    for _ in range(500):
        bench.write((0x11, 0))
    assert bench.chip.writes == []
    assert len(bench.chip.violations) == 100
    with pytest.raises(RuntimeError, match="record=True"):
        bench.chip.trace(1)


def test_a_change_of_the_board_counts_from_when_it_was_made():
    bench = lm36923(100)
    bench.wait(1)
    bench.chip.open_strings.add(1)
    bench.wait(1)
    bench.chip.open_strings = set()
    bench.wait(1)
    assert [sample[:2] for sample in bench.chip.trace(1)] == [
        (0, 100),
        (1, 0),
        (2, 100),
    ]


def test_the_board_attributes_can_be_inspected_on_the_class():
    assert hasattr(SimulatedChip, "wired")


@pytest.mark.parametrize(
    ("method", "arguments"),
    [
        ("raise_fault", ["overvoltage"]),
        ("clear_fault", ["overvoltage"]),
        ("set_pin", ["reset", 1]),
        ("set_pin", ["pwm", 50]),
        ("pin_low", ["pwm"]),
    ],
)
def test_unknown_names_and_levels_are_refused(method, arguments):
    with pytest.raises(ValueError, match=arguments[0]):
        getattr(Bench("lm3528").chip, method)(*arguments)
