simulate:
  fields:
    device_id:
      required: true
      selector:
        device:
          integration: ti_backlight
    event:
      required: true
      selector:
        select:
          translation_key: event
          options: [raise_fault, clear_fault, power_cut]
    fault:
      selector:
        select:
          translation_key: fault
          options:
            - overvoltage
            - overcurrent
            - thermal_shutdown
            - led_open
            - bias_overvoltage
            - vpos_short
            - vneg_short

set_pattern:
  fields:
    device_id:
      required: true
      selector:
        device:
          integration: ti_backlight
          model: LM3528
    pattern:
      required: true
      example: '"0xACACACAC"'
      selector:
        text:
    bit_period:
      default: "26"
      selector:
        select:
          options: ["0.0016", "26", "52", "105"]
    duty_cycle:
      default: "1"
      selector:
        select:
          options: ["1", "1/2", "1/3", "1/4", "1/6", "1/12"]
