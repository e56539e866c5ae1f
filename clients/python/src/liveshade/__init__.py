"""Drive a running liveshade, or start one."""

from .client import Client, CommandError
from .replies import Clock, Diagnostic, Fired, Hit, Param, State, Timing, Value, Vertices
from .server import Server, StartError

__all__ = [
    "Client",
    "Clock",
    "CommandError",
    "Diagnostic",
    "Fired",
    "Hit",
    "Param",
    "Server",
    "StartError",
    "State",
    "Timing",
    "Value",
    "Vertices",
]
