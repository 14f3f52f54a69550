"""InverSynth (Barkan et al. 2019): strided convolutions that name an `fm` patch."""
