"""The Yamaha DX7: six sine operators in 32 algorithms, as Dexed plays it."""
