"""All that is public."""

from ._cable import Cable, CableResult
from ._correction import correct, deembed
from ._ensemble import Batches, Ensemble, EnsembleOptions, ensemble
from ._errors import (
    DoubtWarning,
    Error,
    FileError,
    InputError,
    InternalError,
    MeasurementError,
)
from ._keywords import FileOptions, RateOptions, ReadOptions, StudyOptions, SweepOptions
from ._load import Load, LoadOptions
from ._measurement import Measurement, read
from ._network import Fit, Line, Network
from ._procedure import Question, ask_person, measure, resume
from ._provenance import Doubt
from ._response import Response
from ._result import Result
from ._session import Listing, Session, sessions
from ._studies import Costs, Mimo, Notch, Prediction, Rates, Survey, read_four_port

__all__ = [
    "Batches",
    "Cable",
    "CableResult",
    "Costs",
    "Doubt",
    "DoubtWarning",
    "Ensemble",
    "EnsembleOptions",
    "Error",
    "FileError",
    "FileOptions",
    "Fit",
    "InputError",
    "InternalError",
    "Line",
    "Listing",
    "Load",
    "LoadOptions",
    "Measurement",
    "MeasurementError",
    "Mimo",
    "Network",
    "Notch",
    "Prediction",
    "Question",
    "RateOptions",
    "Rates",
    "ReadOptions",
    "Response",
    "Result",
    "Session",
    "StudyOptions",
    "Survey",
    "SweepOptions",
    "ask_person",
    "correct",
    "deembed",
    "ensemble",
    "measure",
    "read",
    "read_four_port",
    "resume",
    "sessions",
]
