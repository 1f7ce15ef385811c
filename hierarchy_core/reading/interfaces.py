"""What a file format and a ready-made problem provide."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from enum import IntEnum
from typing import Any, Literal, TypeAlias

from hierarchy_core.problems.base import Problem
from hierarchy_core.reading.data import EdgeList, Matrix, Recipe, Table
from hierarchy_core.reading.options import Option, options_of
from hierarchy_core.reading.source import Source
from hierarchy_core.runtime.errors import InputError
from hierarchy_core.runtime.registry import Plugin

Content: TypeAlias = Problem | Recipe | EdgeList | Matrix | Table
Kind: TypeAlias = Literal["problem", "graph", "matrix", "table"]
Takes: TypeAlias = Literal["graph", "matrix", "table", "cells"]


class Match(IntEnum):
    """How well a file fits a format. The best fit reads it; a tie that the suffix leaves open is an error."""

    NO = 0
    POSSIBLE = 1
    """Nothing rules it out."""
    LIKELY = 2
    """It has the format's shape, or counts that agree with its header."""
    CERTAIN = 3
    """It carries the format's signature."""


class Format(Plugin, ABC):
    """A file format. Keyword-only parameters of `read` become options of `hc.read` and flags of `copos`."""

    gives: Kind
    """What `read` returns: a Problem, an EdgeList ("graph"), a Matrix or a Table."""

    suffixes: tuple[str, ...] = ()
    """Endings of file names, such as ".gml". They only break ties."""

    @abstractmethod
    def match(self, source: Source) -> Match:
        """Judge the file by its content."""

    @abstractmethod
    def read(self, source: Source) -> Content:
        """The content of the file, or an InputError. The caller puts the file's name before the message."""

    def write(self, problem: Problem) -> str:
        """The text of a file that holds this problem, if the format can be written."""
        raise InputError(f"the format {self.name!r} can only be read; write the format 'json'")

    @property
    def options(self) -> tuple[Option, ...]:
        """The options of `read`."""
        return options_of(self.read)


class ProblemFamily(Plugin):
    """A ready-made problem. Keyword-only parameters of `build` become options and flags.

    Annotate each as `Annotated[int | None, "Help text."]`, and give it a default.
    """

    takes: Takes = "graph"
    """Whether the first argument of `build` is a Graph, a Matrix or a Table of observations.

    With "cells" it lays out a table itself, and gets the Cells of a file, the Table of a saved problem, or
    the data in memory as it was given.
    """

    signed: bool = False
    """Whether `unweighted` keeps the signs of the edges, since the problem is about them."""

    build: Callable[..., Problem]
    """A method, or a static method, that makes the problem from the data and the options."""

    def takes_with(self, options: Mapping[str, Any]) -> Takes:
        """What `build` takes when these options are given. By default that is `takes`, whatever they are."""
        return self.takes

    @property
    def options(self) -> tuple[Option, ...]:
        """The options of `build`."""
        return options_of(self.build)
