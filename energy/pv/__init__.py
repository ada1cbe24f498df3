"""From light on the plane to AC power: glass, module, system losses and inverter."""
