"""Sending a SysEx message to a MIDI output.

Not for the audio process: RtMidi keeps the GIL while it opens a port.
"""

import sys
import time
from collections.abc import Collection
from contextlib import ExitStack

from .jack_connections import jack_is_running
from .midi_library import close_client, driver_errors, library, midi_apis, new_client
from .midi_ports import SENDER, named_outputs
from .sound_cards import DeviceError

_CABLE_BYTES_PER_S = 3125
# JACK connects a port, and empties it, only at its next period. This covers the longest.
_SETTLING_S = 0.25


def send_sysex(message: bytes, wanted: str) -> str:
    """Send to the output called `wanted`, or the only one whose name holds it. Gives its name."""
    failure = f"Nothing was sent to {wanted}"
    with ExitStack() as opened:
        with driver_errors(failure):
            library()
            senders = {}
            for api in midi_apis(sys.platform == "linux" and jack_is_running()):
                senders[api] = new_client("MidiOut", api, SENDER)
                opened.callback(close_client, senders[api])
            places = [(api, port) for api, sender in senders.items() for port in sender.get_ports()]
        outputs = named_outputs(places)
        name = _chosen(outputs, wanted)
        api, port = outputs[name]
        with driver_errors(failure):
            senders[api].open_port(senders[api].get_ports().index(port), "voice")
            time.sleep(_SETTLING_S)
            senders[api].send_message(message)
            time.sleep(_SETTLING_S + len(message) / _CABLE_BYTES_PER_S)
    return name


def _chosen(names: Collection[str], wanted: str) -> str:
    if wanted in names:
        return wanted
    near = [name for name in names if wanted and wanted.casefold() in name.casefold()]
    if len(near) == 1:
        return near[0]
    if near:
        raise DeviceError(f"Several MIDI outputs fit “{wanted}”: {', '.join(near)}")
    others = f"the outputs are {', '.join(names)}" if names else "this computer has none"
    raise DeviceError(f"There is no MIDI output “{wanted}”; {others}")
