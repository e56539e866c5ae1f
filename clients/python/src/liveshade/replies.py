"""The shapes of replies. `/api/v1/openapi.json` describes every field."""

from collections.abc import Mapping, Sequence
from typing import Literal, TypeAlias, TypedDict

Value: TypeAlias = float | bool | str | Sequence["Value"] | Mapping[str, "Value"]
Topic: TypeAlias = Literal["timings", "reload", "params", "triggers", "clock", "camera", "view"]


class Clock(TypedDict):
    time: float
    paused: bool
    speed: float


class Diagnostic(TypedDict):
    severity: Literal["error", "warning"]
    message: str
    file: str
    line: int
    column: int


class Object(TypedDict):
    instances: int
    vertices: int
    triangles: int
    clips: list[str]
    animation: str | None


class State(TypedDict):
    preset: str
    generation: int
    diagnostics: list[Diagnostic]
    clock: Clock
    adapter: str
    objects: dict[str, Object]


class Param(TypedDict):
    type: str
    value: Value
    default: Value
    min: float | None
    max: float | None
    doc: str
    per_instance: bool


class Hit(TypedDict):
    hit: bool
    object: str | None
    point: list[float] | None
    normal: list[float] | None


class Fired(TypedDict):
    start: float
    end: float


class Vertices(TypedDict):
    rest: list[list[float]]
    position: list[list[float]]
    normal: list[list[float]]
    uv: list[list[float]]
    piece: list[int]
    indices: list[int]


class Timing(TypedDict):
    frame: int
    time: float
    frame_ms: float
    cpu_ms: float
    gpu_ms: float | None
    draw_calls: int
    triangles: int
