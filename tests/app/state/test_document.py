import weakref

import numpy as np
from soundalike.app.state.document import MAX_TARGETS, Document
from soundalike.engine.audio.sound import Sound
from soundalike.engine.patch.patch import default_patch
from soundalike.engine.synths import SYNTHS


def opened():
    document = Document()
    document.change("Open", patch=default_patch(SYNTHS["subtractive"].table))
    return document


def test_a_gesture_is_one_step_until_undo_breaks_it():
    document = opened()
    for value in (10, 20):
        document.set_knobs("Turn", {"osc1.shape": value}, "drag")
    document.undo()
    document.set_knobs("Turn", {"osc1.shape": 30}, "drag")
    assert document.redo_label is None
    document.undo()
    assert document.now.patch["osc1.shape"] == 0 and document.undo_label == "Open"


def test_a_turn_that_changes_nothing_is_no_step():
    document = opened()
    document.set_knobs("Turn", {"osc1.shape": -5})
    assert document.undo_label == "Open"


def test_locks_on_knobs_that_another_synth_lacks_are_dropped():
    document = opened()
    document.set_locked(["osc3.level", "filter.cutoff"], True)
    document.change("Open", patch=default_patch(SYNTHS["classic"].table))
    assert document.now.locks == {"filter.cutoff"}


def test_history_lets_go_of_old_targets():
    document, alive = opened(), weakref.WeakSet()
    for _ in range(50):
        document.change("Open", target=Sound(np.zeros(8, np.float32), 8000))
        alive.add(document.now.target)
    assert len(alive) == MAX_TARGETS + 1
