"""The FM synth of InverSynth (Barkan et al. 2019), section III."""
