"""Every control of Vital at its initial value, with the oscillators off.

A preset lists them all, as Vital's own do: it reads some by name when it upgrades an older file.
"""

ENVELOPES, LFOS, OSCILLATORS, MODULATIONS = 6, 8, 3, 64

_SINGLE = """
    beats_per_minute=2 bypass=0 chorus_cutoff=60 chorus_delay_1=-9 chorus_delay_2=-7
    chorus_dry_wet=0.5 chorus_feedback=0.4 chorus_frequency=-3 chorus_mod_depth=0.5 chorus_on=0
    chorus_spread=1 chorus_sync=1 chorus_tempo=4 chorus_voices=4 compressor_attack=0.5
    compressor_band_gain=11.7 compressor_band_lower_ratio=0.8 compressor_band_lower_threshold=-36
    compressor_band_upper_ratio=0.857 compressor_band_upper_threshold=-25
    compressor_enabled_bands=0 compressor_high_gain=16.3 compressor_high_lower_ratio=0.8
    compressor_high_lower_threshold=-35 compressor_high_upper_ratio=1
    compressor_high_upper_threshold=-30 compressor_low_gain=16.3 compressor_low_lower_ratio=0.8
    compressor_low_lower_threshold=-35 compressor_low_upper_ratio=0.9
    compressor_low_upper_threshold=-28 compressor_mix=1 compressor_on=0 compressor_release=0.5
    delay_aux_frequency=2 delay_aux_sync=1 delay_aux_tempo=9 delay_dry_wet=0.3334
    delay_feedback=0.5 delay_filter_cutoff=60 delay_filter_spread=1 delay_frequency=2 delay_on=0
    delay_style=0 delay_sync=1 delay_tempo=9 distortion_drive=0 distortion_filter_blend=0
    distortion_filter_cutoff=80 distortion_filter_order=0 distortion_filter_resonance=0.5
    distortion_mix=1 distortion_on=0 distortion_type=0 effect_chain_order=0 eq_band_cutoff=80
    eq_band_gain=0 eq_band_mode=0 eq_band_resonance=0.4473 eq_high_cutoff=100 eq_high_gain=0
    eq_high_mode=0 eq_high_resonance=0.3163 eq_low_cutoff=40 eq_low_gain=0 eq_low_mode=0
    eq_low_resonance=0.3163 eq_on=0 flanger_center=64 flanger_dry_wet=0.5 flanger_feedback=0.5
    flanger_frequency=2 flanger_mod_depth=0.5 flanger_on=0 flanger_phase_offset=0.333333
    flanger_sync=1 flanger_tempo=4 legato=0 macro_control_1=0 macro_control_2=0 macro_control_3=0
    macro_control_4=0 mod_wheel=0 mpe_enabled=0 oversampling=1 phaser_blend=1 phaser_center=80
    phaser_dry_wet=1 phaser_feedback=0.5 phaser_frequency=-3 phaser_mod_depth=24 phaser_on=0
    phaser_phase_offset=0.333333 phaser_sync=1 phaser_tempo=3 pitch_bend_range=2 pitch_wheel=0
    polyphony=8 portamento_force=0 portamento_scale=0 portamento_slope=0 portamento_time=-10
    reverb_chorus_amount=0.223607 reverb_chorus_frequency=-2 reverb_decay_time=0 reverb_delay=0
    reverb_dry_wet=0.25 reverb_high_shelf_cutoff=90 reverb_high_shelf_gain=-1
    reverb_low_shelf_cutoff=0 reverb_low_shelf_gain=0 reverb_on=0 reverb_pre_high_cutoff=110
    reverb_pre_low_cutoff=0 reverb_size=0.5 sample_bounce=0 sample_destination=3 sample_keytrack=0
    sample_level=0.707107 sample_loop=1 sample_on=0 sample_pan=0 sample_random_phase=0
    sample_transpose=0 sample_transpose_quantize=0 sample_tune=0 stereo_mode=0 stereo_routing=1
    velocity_track=0 view_spectrogram=0 voice_amplitude=1 voice_override=0 voice_priority=4
    voice_transpose=0 voice_tune=0 volume=5473.04 filter_1_filter_input=0 filter_2_filter_input=0
"""
_ENVELOPE = """
    attack=0.1495 attack_power=0 decay=1 decay_power=-2 delay=0 hold=0 release=0.5476
    release_power=-2 sustain=1
"""
_FILTER = """
    blend=0 blend_transpose=42 cutoff=60 drive=0 formant_resonance=0.85 formant_spread=0
    formant_transpose=0 formant_x=0.5 formant_y=0.5 keytrack=0 mix=1 model=0 on=0 resonance=0.5
    style=0
"""
_LFO = """
    delay_time=0 fade_time=0 frequency=1 keytrack_transpose=-12 keytrack_tune=0 phase=0
    smooth_mode=1 smooth_time=-7.5 stereo=0 sync=1 sync_type=0 tempo=7
"""
_MODULATION = """
    amount=0 bipolar=0 bypass=0 power=0 stereo=0
"""
_OSCILLATOR = """
    destination=0 detune_power=1.5 detune_range=2 distortion_amount=0.5 distortion_phase=0.5
    distortion_spread=0 distortion_type=0 frame_spread=0 level=0.707107 midi_track=1 on=0 pan=0
    phase=0.5 random_phase=1 smooth_interpolation=0 spectral_morph_amount=0.5
    spectral_morph_spread=0 spectral_morph_type=0 spectral_unison=1 stack_style=0 stereo_spread=1
    transpose=0 transpose_quantize=0 tune=0 unison_blend=0.8 unison_detune=4.47214 unison_voices=1
    view_2d=1 wave_frame=0
"""
_RANDOM = """
    frequency=1 keytrack_transpose=-12 keytrack_tune=0 stereo=0 style=0 sync=1 sync_type=0 tempo=8
"""


def initial_controls() -> dict[str, float]:
    groups = {"": _SINGLE, "filter_fx_": _FILTER}
    for kind, count, listing in (
        ("env", ENVELOPES, _ENVELOPE),
        ("filter", 2, _FILTER),
        ("lfo", LFOS, _LFO),
        ("modulation", MODULATIONS, _MODULATION),
        ("osc", OSCILLATORS, _OSCILLATOR),
        ("random", 4, _RANDOM),
    ):
        groups |= {f"{kind}_{number}_": listing for number in range(1, count + 1)}
    return {
        prefix + name: float(value)
        for prefix, listing in groups.items()
        for name, value in (entry.split("=") for entry in listing.split())
    }
