"""Playing the patch from a microphone: the switch, the level meter, the threshold and the gain."""

import math

from PySide6.QtCore import QRectF, QSignalBlocker, Qt
from PySide6.QtGui import QPainter
from PySide6.QtWidgets import QSlider

from ....engine.remap.hits import THRESHOLDS_DB
from ....engine.remap.scale import CONTROLLERS
from ...state.workspace import Workspace
from ..drawing import Canvas, Span, fill_box, vline
from ..icons import RED, icon
from ..theme import theme
from ..widgets import Panel, ShortLabel, button, column, label, row, slider

_GAINS_DB = (-24, 36)
_FLASH_POLLS = 3
_MIDI_HELP = "MIDI plays the mapping too: velocity, and controllers {} and {}."


class DecibelSlider:
    """A slider with its name before it and its value after it."""

    def __init__(self, text: str, name: str, hint: str, limits_db: tuple[float, float]) -> None:
        self.slider: QSlider = slider(name, hint, round(limits_db[1]))
        self.slider.setMinimum(round(limits_db[0]))
        self.slider.setFixedWidth(130)
        self._value = label("0 dB")
        self._value.setFixedWidth(44)
        self.slider.valueChanged.connect(self._show)
        self.layout = row(label(text, "soft"), self.slider, self._value)

    def set_quietly(self, value_db: float) -> None:
        with QSignalBlocker(self.slider):
            self.slider.setValue(round(value_db))
        self._show(round(value_db))

    def _show(self, value_db: int) -> None:
        self._value.setText(f"{value_db} dB".replace("-", "−"))


class Meter(Canvas):
    """The input's level, with the threshold across it. It lights up at each hit."""

    def __init__(self) -> None:
        super().__init__("Input level", "Hits that reach past the line play the patch.")
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setFixedHeight(14)
        self.setMinimumWidth(60)
        self.reading = (0.0, 0.0, False)

    def read(self, level: float, threshold_db: float, lit: bool) -> None:
        if self.reading != (level, threshold_db, lit):
            self.reading = (level, threshold_db, lit)
            self.update()

    def draw_still(self, painter: QPainter) -> None:
        fill_box(painter, QRectF(self.rect()), theme().well, 3)

    def draw_moving(self, painter: QPainter) -> None:
        (level, threshold_db, lit), box, colours = self.reading, QRectF(self.rect()), theme()
        span = Span(*THRESHOLDS_DB)
        share = min(span.share(20 * math.log10(max(level, 1e-9))), 1)
        if share > 0:
            colour = colours.alert if level >= 1 else colours.match if lit else colours.target
            fill_box(painter, QRectF(0, 3, share * box.width(), box.height() - 6), colour, 2)
        vline(painter, box, span.share(threshold_db) * box.width(), colours.text, 2)


class LivePanel(Panel):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace, player = workspace, workspace.remap_player
        self.switch = button(
            "Live input",
            "Play the patch from the microphone. Use headphones, or it will hear itself.",
            lambda: player.set_live(self.switch.isChecked()),
            icon=icon("record", RED),
        )
        self.switch.setCheckable(True)
        self.meter, self.count = Meter(), label("", "soft")
        self.count.setFixedWidth(60)
        self.threshold = DecibelSlider(
            "Threshold", "Live threshold", "Softer sounds play nothing.", THRESHOLDS_DB
        )
        self.gain = DecibelSlider(
            "Gain", "Input gain", "Bring the microphone to the level of the recording.", _GAINS_DB
        )
        self.threshold.slider.valueChanged.connect(lambda db: player.set_input(threshold_db=db))
        self.gain.slider.valueChanged.connect(lambda db: player.set_input(gain_db=db))
        midi = ShortLabel("soft")
        midi.setText(_MIDI_HELP.format(*CONTROLLERS))
        controls = row(
            self.switch,
            (self.meter, 1),
            self.count,
            self.threshold.layout,
            self.gain.layout,
            gap=10,
        )
        self.fill(column(row(label("LIVE", "heading"), (midi, 1), gap=10), controls), margin=6)
        self._hits = self._flash = 0
        self.threshold.set_quietly(player.live_threshold_db)
        player.changed.connect(lambda: self.threshold.set_quietly(player.live_threshold_db))

    def poll(self) -> None:
        audio, mapping = self._workspace.audio, self._workspace.remapping.store.mapping
        live, hits = audio.listening, audio.status.live_hits
        self._flash = _FLASH_POLLS if hits > self._hits else max(self._flash - 1, 0)
        self._hits = hits
        self.switch.setEnabled(mapping is not None)
        self.switch.setChecked(live)
        self.count.setText(f"{hits} {'hit' if hits == 1 else 'hits'}" if live else "")
        threshold_db = self._workspace.remap_player.live_threshold_db
        self.meter.read(audio.status.live_level, threshold_db, self._flash > 0)
