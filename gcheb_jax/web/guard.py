"""Keep other sites out. Any page in the user's browser can send requests to 127.0.0.1."""

import re

from starlette.datastructures import Headers
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Receive, Scope, Send

# With any port, since a tunnel may give the page another.
_OWN_HOST = re.compile(r"(127\.0\.0\.1|localhost)(:[0-9]{1,5})?")

PAGE_HEADERS = {
    # Plotly sets styles inline, and makes its PNG from a blob.
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; connect-src 'self'; "
    "style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-cache",
}


class OwnPageOnly:
    """Refuse a foreign Host, which is how DNS rebinding arrives, and a foreign Origin."""

    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        headers = Headers(scope=scope)
        host = headers.get("host", "")
        if _OWN_HOST.fullmatch(host) and set(headers.getlist("origin")) <= {f"http://{host}"}:
            await self.app(scope, receive, send)
        else:
            await PlainTextResponse("This server answers only its own page.", 403)(scope, receive, send)
