"""Storing what `prepared` finds in files and models beside a table's options, without making it an option."""

from collections.abc import Callable, Mapping
from typing import Any, Self

from pydantic import PrivateAttr, SerializationInfo, model_serializer, model_validator

from rtframe import Schema

FOUND = "(found)"


class KeepsFindings(Schema):
    _found: dict[str, Any] = PrivateAttr(default_factory=dict)

    def _having_found(self, found: Mapping[str, Any], **options: Any) -> Self:
        """A copy with this JSON data, and with these options changed."""
        copy = self.model_copy(update=options)
        copy._found = dict(found)
        return copy

    @model_validator(mode="wrap")
    @classmethod
    def _restored(cls, table: Any, handler: Callable[[Any], Self]) -> Self:
        if not (isinstance(table, Mapping) and isinstance(table.get(FOUND), Mapping)):
            return handler(table)
        return handler({key: value for key, value in table.items() if key != FOUND})._having_found(table[FOUND])

    @model_serializer(mode="wrap")
    def _stored(self, handler: Callable[[Self], dict[str, Any]], info: SerializationInfo) -> Any:
        # A dump without the empty keys is for people to read.
        return handler(self) | ({FOUND: self._found} if self._found and not info.exclude_none else {})
