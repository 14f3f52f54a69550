"""The page on which a performance teaches the open drum patch."""

import math
from functools import partial

from PySide6.QtWidgets import QButtonGroup, QMenu, QWidget

from ....engine.remap.hits import THRESHOLDS_DB
from ....engine.remap.outcome import FEATURES
from ...state.workspace import Workspace
from ..actions import Actions
from ..icons import AMBER, TEAL, icon
from ..views.compare_panel import show_playing
from ..widgets import Panel, ProgressMeter, ShortLabel, button, choice, column, label, row, tip
from .feature_plot import FeaturePlot
from .live_panel import DecibelSlider, LivePanel
from .timeline import Timeline

_KINDS = {"mlp": "Network", "large": "Large network", "linear": "Linear"}


class RemapView(QWidget):
    def __init__(self, workspace: Workspace, actions: Actions) -> None:
        super().__init__()
        self._remapping, self._player = workspace.remapping, workspace.remap_player
        self.timeline, self.plot = Timeline(workspace), FeaturePlot()
        self.live = LivePanel(workspace)
        performance, mapping = self._performance_panel(actions), self._mapping_panel(actions)
        self.setLayout(column((performance, 1), (mapping, 1), self.live))
        self._shown_performance: object = None
        self._remapping.changed.connect(self._refresh)
        show_playing(self._player, self.play_target, self.play_match)
        self._refresh()

    # fmt: off
    def _performance_panel(self, actions: Actions) -> Panel:
        player = self._player
        self._name, self.count = ShortLabel(), label("", "soft")
        self.threshold = DecibelSlider("Threshold", "Threshold of the performance",
                                       "Softer sounds are not hits.", THRESHOLDS_DB)
        self.threshold.slider.valueChanged.connect(self._remapping.set_threshold)
        self.play_target = button("Performance", "Play the recording",
                                  partial(player.toggle, "target"), icon=icon("play", AMBER))
        self.play_match = button("Patch", "Play the patch on its hits, as loud as the recording",
                                 partial(player.toggle, "match"), icon=icon("play", TEAL))
        self.flip = button("Flip", "Cross between the two as they play (B)", player.flip,
                           icon=icon("flip"))
        choose = button("Choose…", "Open a recording of a performance",
                        actions.files.open_performance, icon=icon("folder"))
        header = row(row(self.play_target, self.play_match, self.flip), (self._name, 1), self.count,
                     self.threshold.layout, choose, gap=12)
        panel = Panel()
        panel.fill(column(header, (self.timeline, 1)), margin=6)
        return panel

    def _mapping_panel(self, actions: Actions) -> Panel:
        self.kind = choice("Mapping", "What turns a hit's first 5 ms into knob settings.")
        for kind, text in _KINDS.items():
            self.kind.addItem(text, kind)
        self.train = button("Train", "Learn how each hit should turn the patch's knobs",
                            lambda: self._remapping.train(self.kind.currentData()), style="primary")
        self.stop = button("Stop", "Stop training", self._remapping.cancel)
        self.meter = ProgressMeter("Training progress")
        self.hint = ShortLabel("hint")
        self.save = button("Save with patch", "Save the patch, and its mapping beside it",
                           actions.save.trigger)
        self.export = button("Write", "Write the patch playing this performance", style="menu")
        menu = QMenu(self.export)
        menu.addAction("Audio…", actions.files.save_remapped_audio)
        menu.addAction("MIDI…", actions.files.save_remapped_midi)
        self.export.setMenu(menu)
        header = row(label("MAPPING", "heading"), row(self.kind, self.train, self.stop),
                     self.meter, (self.hint, 1), row(self.save, self.export), gap=12)
        self._features = QButtonGroup(self)
        for number, feature in enumerate(FEATURES):
            tab = button(feature.label, f"Plot the {feature.label.lower()}", style="tab")
            tab.setCheckable(True)
            tab.setChecked(number == 0)
            self._features.addButton(tab, number)
        self._features.idClicked.connect(lambda _: self._refresh())
        self.figure, self.remark = label("", "figure"), ShortLabel()
        self.figure.setToolTip(tip("The mean distance between dot and ring, over these hits."))
        plot = column(row(self.figure, (self.remark, 1), gap=10), (self.plot, 1), gap=3)
        panel = Panel()
        tabs = column(*self._features.buttons(), 1, gap=1)
        panel.fill(column(header, (row(tabs, (plot, 1)), 1)), margin=6)
        return panel
    # fmt: on

    def _refresh(self) -> None:
        remapping, store = self._remapping, self._remapping.store
        performance, progress = remapping.performance, remapping.progress
        if performance and performance is not self._shown_performance:
            self._shown_performance, hits = performance, len(performance.hits)
            self._name.setText(performance.sound.name)
            self.count.setText(f"{hits} {'hit' if hits == 1 else 'hits'}")
            if not self.threshold.slider.isSliderDown():
                self.threshold.set_quietly(performance.detection.threshold_db)
        for enabled, controls in (
            (performance, (self.play_target, self.threshold.slider)),
            (remapping.played, (self.play_match, self.flip)),
            (not remapping.obstacle and not progress, (self.train,)),
            (progress, (self.stop,)),
            (store.mapping, (self.save,)),
            (store.mapping and remapping.played, (self.export,)),
        ):
            for control in controls:
                control.setEnabled(bool(enabled))
        self.hint.setText("" if store.mapping and not performance else remapping.obstacle)
        state = "Saved" if store.saved else "Not saved yet" if store.mapping else "Not trained"
        if progress:
            state = progress.message or f"Training, {progress.fraction:.0%}"
        self.meter.display(state, progress.fraction if progress else 0)
        self._show_feature()

    def _show_feature(self) -> None:
        outcome, feature = self._remapping.outcome, self._features.checkedId()
        self.plot.plot(outcome, feature)
        for tab in self._features.buttons():
            tab.setEnabled(outcome is not None)
        figure = remark = ""
        if outcome and not math.isnan(error := outcome.errors[feature]):
            unit = f" {FEATURES[feature].unit}".rstrip()
            figure = f"{error:.2f}{unit} off"
            remark = f"With every hit alike, it is {outcome.plain_errors[feature]:.2f}{unit} off."
        self.figure.setText(figure)
        self.remark.setText(remark)
