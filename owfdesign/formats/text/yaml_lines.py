"""Find the line of a key. The file is parsed again for this, so that reading a good file keeps no positions."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import yaml

from owfdesign.errors import InputError
from owfdesign.formats.text.source import FileError, Source
from owfdesign.formats.text.yaml_file import MAX_DEPTH, NETCDF_SUFFIXES, PARSER, included


def located(error: InputError, source: Source) -> FileError:
    """The error, placed at its key in a YAML or JSON file, or else at the nearest section that holds the key."""
    if isinstance(error, FileError):
        return error
    holder, line = _find(source, error.key.split(".") if error.key else [], MAX_DEPTH)
    return holder.error(error.message, line, error.key)


@contextmanager
def errors_located(source: Source) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise located(error, source) from None


def _find(source: Source, path: list[str], includes_left: int) -> tuple[Source, int | None]:
    line = None
    try:
        parser = PARSER(source.read_text().encode(errors="replace"))
        event = parser.get_event()
        while not isinstance(event, yaml.NodeEvent | yaml.StreamEndEvent):
            event = parser.get_event()
        for index, part in enumerate(path):
            if isinstance(event, yaml.ScalarEvent) and event.tag == "!include" and includes_left:
                target = included(source, event.value)
                if target.suffix in NETCDF_SUFFIXES:
                    return target, None
                return _find(target, path[index:], includes_left - 1)
            if not (child := _child(parser, event, part)):
                break
            line, event = child
    except (yaml.YAMLError, FileError):
        pass  # the file changed since it was read, or is JSON that YAML cannot parse: the message does without a line
    return source, line


def _child(parser: Any, parent: Any, name: str) -> tuple[int, Any] | None:
    """Advance to the value of a key or list index. Returns its line and first event."""
    if not isinstance(parent, yaml.CollectionStartEvent):
        return None
    index = 0
    while not isinstance(event := parser.get_event(), yaml.CollectionEndEvent):
        label, line = str(index), event.start_mark.line + 1
        if isinstance(parent, yaml.MappingStartEvent):
            label, event = getattr(event, "value", ""), parser.get_event()
        if label == name:
            return line, event
        depth = int(isinstance(event, yaml.CollectionStartEvent))
        while depth:
            event = parser.get_event()
            depth += isinstance(event, yaml.CollectionStartEvent) - isinstance(event, yaml.CollectionEndEvent)
        index += 1
    return None
