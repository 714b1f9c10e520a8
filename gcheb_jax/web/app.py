"""The routes. What they serve is in memory from the start, so that no request names a path."""

import hashlib
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from plotly.offline import get_plotlyjs
from pydantic import BaseModel, ValidationError
from pydantic_core import to_json
from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.middleware import Middleware
from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response, StreamingResponse
from starlette.routing import Route

from gcheb_jax.reading.measurement import MAX_TOUCHSTONE_BYTES
from gcheb_jax.spec.errors import SpecError
from gcheb_jax.spec.frequency_map import HZ_PER_UNIT
from gcheb_jax.spec.keys import first_problem
from gcheb_jax.spec.kinds import KINDS
from gcheb_jax.spec.limits import MAX_CHANNELS, MAX_FILE_BYTES, MAX_PASSBANDS
from gcheb_jax.spec.model import LIMIT_KEYS, is_plain_mask
from gcheb_jax.synthesis.topology import NAMED_PATTERNS, TOPOLOGIES
from gcheb_jax.web.answers import design, downloads, matrix, measured, yield_
from gcheb_jax.web.answers.source import Source, read_source
from gcheb_jax.web.form import Form
from gcheb_jax.web.fragments import render
from gcheb_jax.web.guard import PAGE_HEADERS, OwnPageOnly
from gcheb_jax.web.jobs import Job, Workers, error_line
from gcheb_jax.web.question import Question
from gcheb_jax.web.spec_files import SpecFile, examples

_Model = TypeVar("_Model", bound=BaseModel)

_MOST_QUESTION_BYTES = 3 * MAX_FILE_BYTES  # a file in base64, and the cells typed over it
_MOST_UPLOAD_BYTES = MAX_TOUCHSTONE_BYTES * 4 // 3 + 10_000  # in base64, with its name
_LINES = "application/x-ndjson"
_MEDIA_TYPES = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}
_ANSWERS: dict[str, Callable[[Question, Job], dict[str, Any]]] = {
    "design": design.response,
    "orders": design.orders,
    "binding": design.binding,
    "matrix": matrix.matrix,
    "yield": yield_.estimate,
    "judged": measured.judged,
    "corrections": measured.corrections,
    "spec.toml": downloads.toml,
    "matrix.csv": downloads.csv,
    "filter.s2p": downloads.touchstone,
    "report.html": downloads.report,
    "command": downloads.command,
}


def make_app(workers: Workers, first: SpecFile | None) -> Starlette:
    routes = [_fixed_route(path, *resource) for path, resource in _resources(first).items()]
    askers = {"source": partial(_read, workers), "upload": partial(_keep, workers)}
    askers |= {name: partial(_ask, workers, name) for name in _ANSWERS}
    routes += [Route(f"/ask/{name}", asker, methods=["POST"]) for name, asker in askers.items()]
    return Starlette(routes=routes, middleware=[Middleware(OwnPageOnly)])


def _resources(first: SpecFile | None) -> dict[str, tuple[str | bytes, str]]:
    """The content and the media type of all that the page loads, by address."""
    folder = Path(__file__).parent / "static"
    start = {
        "file": first,
        "digest": first and hashlib.sha256(to_json(first)).hexdigest(),
        "examples": examples(),
        "blank": Form(),
        "most_bytes": {"spec": MAX_FILE_BYTES, "measured": MAX_TOUCHSTONE_BYTES},
    }
    kinds, topologies = [KINDS[key] for key in LIMIT_KEYS], [*TOPOLOGIES, *NAMED_PATTERNS]
    page = render(
        "index.html",
        units=HZ_PER_UNIT,
        limit_kinds=kinds,
        topologies=topologies,
        most_passbands=MAX_PASSBANDS,
        most_channels=MAX_CHANNELS,
    )
    return {
        "/": (page, "text/html"),
        "/start.json": (to_json(start, by_alias=True), "application/json"),
        "/plotly.js": (get_plotlyjs(), _MEDIA_TYPES[".js"]),
        "/report.css": (render("report.css"), _MEDIA_TYPES[".css"]),
    } | {
        f"/{path.relative_to(folder).as_posix()}": (path.read_bytes(), _MEDIA_TYPES[path.suffix])
        for path in folder.rglob("*")
        if path.suffix in _MEDIA_TYPES
    }


def _fixed_route(path: str, content: str | bytes, media_type: str) -> Route:
    async def send(_: Request) -> Response:
        return Response(content, media_type=media_type, headers=PAGE_HEADERS)

    return Route(path, send)


async def _read(workers: Workers, request: Request) -> Response:
    source = await _parsed(request, Source)
    return StreamingResponse(workers.answer("source", lambda _: read_source(source)), media_type=_LINES)


async def _keep(workers: Workers, request: Request) -> Response:
    upload = await _parsed(request, measured.Upload, _MOST_UPLOAD_BYTES)
    return StreamingResponse(workers.answer("upload", partial(measured.keep, upload)), media_type=_LINES)


async def _ask(workers: Workers, name: str, request: Request) -> Response:
    question = await _parsed(request, Question)
    try:
        # A plain mask has threads of its own, and so never waits for a constrained search.
        kind = name, not question.multiplexer and is_plain_mask(question.spec)
    except SpecError as error:
        return Response(error_line(error), media_type=_LINES)
    return StreamingResponse(workers.answer(kind, partial(_ANSWERS[name], question)), media_type=_LINES)


async def _parsed(request: Request, model: type[_Model], most_bytes: int = _MOST_QUESTION_BYTES) -> _Model:
    try:
        return model.model_validate_json(await _body(request, most_bytes))
    except ValidationError as error:
        raise HTTPException(400, str(first_problem(error))) from None


async def _body(request: Request, most_bytes: int) -> bytes:
    body = bytearray()
    try:
        async for chunk in request.stream():
            body += chunk
            if len(body) > most_bytes:
                raise HTTPException(413, f"the request is larger than the limit of {most_bytes / 1e6:g} MB")
    except ClientDisconnect:
        raise HTTPException(400, "the request was cut short") from None
    return bytes(body)
