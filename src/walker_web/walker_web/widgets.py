"""The parts that the browser draws by itself from the live socket, and small helpers."""

import inspect
from collections.abc import Awaitable, Callable
from pathlib import Path
from typing import Any

from nicegui import ui

from walker_description import WalkerError

STATIC = Path(__file__).parent / "static"


class View(ui.element, component="static/view.js"):
    pass


class Plots(ui.element, component="static/plots.js"):
    pass


class Sticks(ui.element, component="static/sticks.js"):
    pass


class Motors(ui.element, component="static/motors.js"):
    pass


def box(classes: str, tag: str = "div") -> ui.element:
    return ui.element(tag).classes(classes)


def attempt(action: Callable[[], object]) -> Callable[[], Awaitable[None]]:
    """Return a handler that shows a refusal to the tab that asked."""

    async def handle() -> None:
        try:
            if inspect.isawaitable(outcome := action()):
                await outcome
        except WalkerError as error:
            ui.notify(str(error), type="negative", multi_line=True)

    return handle


def button(text: str, icon: str | None, action: Callable[[], object]) -> ui.button:
    made = ui.button(text, icon=icon, color=None, on_click=attempt(action))
    return made.props("unelevated no-caps no-wrap dense").classes("plain")


def icon_button(name: str, icon: str, action: Callable[[], object]) -> ui.button:
    made = button("", icon, action).classes(replace="bare")
    made.props.update({"aria-label": name, "title": name})
    return made


class Choice(ui.select):
    """It shows what is in force. Picking something else is a request, which may be refused."""

    def __init__(self, label: str | None, pick: Callable[[str], object], **options: Any) -> None:
        super().__init__([], label=label, **options)
        self.props("dense outlined options-dense behavior=menu")
        self._shown: tuple[dict[str, str], str] = {}, ""
        self._picking = False

        async def request() -> None:
            if self.value and self.value != self._shown[1]:
                self._picking = True
                await attempt(lambda: pick(self.value))()
                self._picking, self._shown = False, ({}, self.value)

        self.on("update:model-value", request, [])

    def show(self, options: dict[str, str], value: str) -> None:
        if (options, value) != self._shown and not self._picking:
            self._shown = options, value
            self.set_options(dict(options), value=value if value in options else None)
