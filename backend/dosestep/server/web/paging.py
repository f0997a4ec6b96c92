"""Lists, a page at a time."""

from typing import Annotated, Generic, TypeVar

from fastapi import Depends, Query
from pydantic import BaseModel

from dosestep.dosing.contract.design import MAX_PATIENTS

ItemT = TypeVar("ItemT")
LARGEST_INTEGER = 2**31 - 1


class Page(BaseModel, Generic[ItemT]):
    items: list[ItemT]
    total: int
    limit: int
    offset: int


class Window:
    """By default a page holds a whole trial, so a client that ignores paging misses no patient."""

    def __init__(
        self,
        limit: Annotated[int, Query(ge=1, le=MAX_PATIENTS)] = MAX_PATIENTS,
        offset: Annotated[int, Query(ge=0, le=LARGEST_INTEGER)] = 0,
    ) -> None:
        self.limit = limit
        self.offset = offset

    def page(self, items: list[ItemT], total: int) -> Page[ItemT]:
        return Page(items=items, total=total, limit=self.limit, offset=self.offset)

    def cut(self, everything: list[ItemT]) -> Page[ItemT]:
        return self.page(everything[self.offset : self.offset + self.limit], len(everything))


Paging = Annotated[Window, Depends()]
