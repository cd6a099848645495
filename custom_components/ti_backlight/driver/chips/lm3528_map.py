"""The LM3528's register map (Tables 1, 2, 6 and 7)."""

from ..registers import Field


class F(Field):
    """The fields, by the datasheet's names."""

    GP_RESERVED = 0x10, 7, 6
    OLED = 0x10, 5, 5
    RMP = 0x10, 4, 3
    UNI = 0x10, 2, 2
    # As in Table 2. "Shutdown and Output Isolation" is off by one.
    ENS = 0x10, 1, 1
    ENM = 0x10, 0, 0
    PGEN_BIT_PERIOD = 0x80, 7, 6
    PGEN_DUTY = 0x80, 5, 3
    HPG_DATA = 0x80, 2, 2
    HPG_INPUT = 0x80, 1, 1
    HWEN_DISABLE = 0x80, 0, 0
    GPIO_RESERVED = 0x81, 7, 2
    GPIO_DATA = 0x81, 1, 1
    # As in Table 7, which matches the power-on value. The prose says otherwise.
    GPIO_OUTPUT = 0x81, 0, 0
    PGEN0 = 0x90, 7, 0
    PGEN1 = 0x91, 7, 0
    PGEN2 = 0x92, 7, 0
    PGEN3 = 0x93, 7, 0
    BMAIN = 0xA0, 6, 0
    BSUB = 0xB0, 6, 0


RESET = {
    0x10: 0xC0,
    0xA0: 0x80,
    0xB0: 0x80,
    0x80: 0xF8,
    0x81: 0xFC,
    0x90: 0x00,
    0x91: 0x00,
    0x92: 0x00,
    0x93: 0x00,
}
