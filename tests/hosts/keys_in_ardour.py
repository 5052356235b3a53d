"""Clicks and types in the editor in Ardour, and checks who gets the keys. Run by `cargo xtask ardour`.

Usage: keys_in_ardour.py BUNDLE SCREENSHOT, on a display of 1920x1200 that has no window manager.
"""

import sys
from pathlib import Path

from ardour import Ardour, ardour_with, wait_until, window_named, xdotool

# In the editor at its first size. The last is Ardour's own button, above the editor.
NOW, SINCE_RESET, FREEZE, PIN = (744, 23), (815, 23), (905, 23), (962, 23)
FIRST_ROW, RENAME, BYPASS = (900, 116), (1130, 508), (1125, -18)


def space_starts_and_stops(ardour: Ardour, after: str) -> None:
    xdotool("key", "space")
    wait_until(f"the space bar has started playback after {after}", ardour.is_rolling)
    xdotool("key", "space")
    wait_until(f"the space bar has stopped playback after {after}", lambda: not ardour.is_rolling())
    print(f"ok: the space bar starts and stops playback after {after}")


def save(ardour: Ardour) -> None:
    assert ardour.is_modified()
    xdotool("key", "ctrl+s")
    wait_until("Ctrl+S has saved the session", lambda: not ardour.is_modified())


def check_buttons(ardour: Ardour) -> None:
    ardour.click(*PIN)
    space_starts_and_stops(ardour, "Pin")
    ardour.click(*FREEZE)
    space_starts_and_stops(ardour, "Freeze")
    save(ardour)
    state = ardour.saved_state()
    assert state["params"]["freeze"] == {"bool": True}, state
    # Ardour's mono panner, half right.
    assert [round(pin["angle_deg"]) for pin in state["pinned"]] == [21], state
    ardour.click(*FREEZE)
    save(ardour)
    print("ok: Freeze reaches its parameter, and Ctrl+S reaches Ardour")


def check_a_setting_modifies_the_session(ardour: Ardour) -> None:
    ardour.click(*SINCE_RESET)
    wait_until("the session is marked as modified", ardour.is_modified)
    save(ardour)
    assert ardour.saved_state()["since_reset"]
    print("ok: a setting marks the session as modified")


def check_bypass(ardour: Ardour) -> None:
    for is_bypassed in [True, False]:
        ardour.click(*BYPASS)
        save(ardour)
        assert ardour.saved_state()["params"]["bypass"] == {"bool": is_bypassed}
    print("ok: Ardour's bypass button sets the parameter")


def check_typing(ardour: Ardour) -> None:
    ardour.click(*FIRST_ROW)
    ardour.click(*RENAME)
    xdotool("type", "--delay", 100, "Pink noise")
    xdotool("key", "ctrl+q")
    assert not ardour.is_rolling(), "the space in the name reached Ardour"
    xdotool("key", "Return", "sleep", 1)
    space_starts_and_stops(ardour, "typing a name, with Ctrl+Q in the middle")


def check_quitting_is_ardours(ardour: Ardour) -> None:
    xdotool("key", "ctrl+q")
    question = wait_until("Ardour asks whether to save", lambda: window_named("Unsaved Session"))
    xdotool("windowactivate", "--sync", question, "key", "Escape")
    wait_until("the question has gone", lambda: not window_named("Unsaved Session"))
    ardour.click(*NOW)
    save(ardour)
    state = ardour.saved_state()
    assert [name["name"] for name in state["names"]] == ["Pink noise"] and not state["since_reset"], state
    print("ok: Ctrl+Q reaches Ardour, and the editor works on")


def main() -> None:
    bundle, screenshot = map(Path, sys.argv[1:])
    with ardour_with(bundle, screenshot) as ardour:
        wait_until("the editor has its size", lambda: ardour.editor_width() == 1200)
        xdotool("windowactivate", "--sync", ardour.main_window, "key", "space", "sleep", 8)
        assert ardour.is_rolling()
        xdotool("key", "space")
        wait_until("playback has stopped", lambda: not ardour.is_rolling())
        check_buttons(ardour)
        check_a_setting_modifies_the_session(ardour)
        check_bypass(ardour)
        check_typing(ardour)
        check_quitting_is_ardours(ardour)


if __name__ == "__main__":
    main()
