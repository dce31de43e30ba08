"""Access to the hardware: GPIO lines, Modbus modules, MQTT topics, servos and serial ports."""
