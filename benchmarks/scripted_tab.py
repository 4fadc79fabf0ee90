"""A browser tab without the browser: it speaks Streamlit's WebSocket protocol to a local server."""

import asyncio
import json
import time
from typing import Any

from streamlit.proto.Alert_pb2 import Alert
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from streamlit.proto.WidgetStates_pb2 import WidgetState
from websockets.asyncio.client import connect

_PATIENCE_SECONDS = 90


class ScriptedTab:
    """`widgets` holds the last page's controls by key, and `words` its text."""

    def __init__(self, url: str) -> None:
        self._address = url.replace("http", "ws", 1) + "/_stcore/stream"
        self._token = ""
        self.errors: list[str] = []
        self.widgets: dict[str, Any] = {}
        self.words = ""
        self.polling: tuple[float, str] | None = None
        """The interval and the id of a fragment that asks to be rerun, as a job's progress does."""

    async def open(self, page: str) -> None:
        """Load the page, or reload it after `close`, handing back the token as visitor.js does."""
        self._socket = await connect(
            self._address, subprotocols=["streamlit"], max_size=None, proxy=None, ping_interval=None
        )
        self._page, self._script = page, ""
        self._values: dict[str, WidgetState] = {}
        await self.redraw()
        exchange = self.widgets["_token_exchange"]
        previous, self._token = self._token, json.loads(exchange.json)
        answer = {"answer": {"current": self._token, "previous": previous}}
        await self.redraw(WidgetState(id=exchange.id, json_value=json.dumps(answer)))

    async def close(self) -> None:
        await self._socket.close()

    async def go_to(self, page: str) -> float:
        self._page, self._script, self._values = page, "", {}
        return await self.redraw()

    async def set(self, key: str, **value: Any) -> float:
        """Give a control a value, named as in `WidgetState`, and return the redraw's seconds."""
        state = self._values[key] = WidgetState(id=self.widgets[key].id, **value)
        return await self.redraw(state)

    async def press(self, key: str) -> float:
        return await self.redraw(WidgetState(id=self.widgets[key].id, trigger_value=True))

    async def redraw(self, *changed: WidgetState, fragment: str = "") -> float:
        request = BackMsg()
        run = request.rerun_script
        run.page_name, run.page_script_hash = self._page, self._script
        run.fragment_id, run.is_auto_rerun = fragment, bool(fragment)
        states = {state.id: state for state in (*self._values.values(), *changed)}
        run.widget_states.widgets.extend(states.values())
        start = time.perf_counter()
        await self._socket.send(request.SerializeToString())
        async with asyncio.timeout(_PATIENCE_SECONDS):
            while not self._ends_run(ForwardMsg.FromString(await self._socket.recv(decode=False))):
                pass
        self._values = {key: state for key, state in self._values.items() if key in self.widgets}
        return time.perf_counter() - start

    def _ends_run(self, message: ForwardMsg) -> bool:
        kind = message.WhichOneof("type")
        if kind == "new_session" and not message.metadata.run.fragment_ids:
            self.widgets, self.words, self.polling = {}, "", None
        elif kind == "navigation":
            self._script = message.navigation.page_script_hash
        elif kind == "auto_rerun":
            self.polling = message.auto_rerun.interval, message.auto_rerun.fragment_id
        elif kind == "delta" and message.delta.HasField("new_element"):
            self._note(message.delta.new_element)
        return (
            kind == "script_finished"
            and message.script_finished != ForwardMsg.FINISHED_EARLY_FOR_RERUN
        )

    def _note(self, element: Any) -> None:
        kind = element.WhichOneof("type")
        content = getattr(element, kind)
        if kind == "exception" or (kind == "alert" and content.format == Alert.ERROR):
            self.errors.append(str(content))
        elif kind in ("markdown", "alert"):
            self.words += f"{content.body}\n"
        elif identity := getattr(content, "id", ""):
            self.widgets[identity.split("-", 2)[-1]] = content  # "$$ID-hash-key"
