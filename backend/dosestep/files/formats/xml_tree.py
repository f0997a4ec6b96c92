"""XML to a tree without namespaces, which exporters use or omit as they please."""

from functools import lru_cache
from typing import Any
from xml.etree.ElementTree import Element, ParseError, TreeBuilder

from dosestep.files.limits import at_most, unreadable

# Not a valid XML name, so no file can set it.
LINE = "#line"
MOST_TAGS = 2_000_000


@lru_cache(maxsize=512)
def _local(name: str) -> str:
    return name.rpartition("}")[2]


def parse_xml(text: str) -> Element:
    from defusedxml import DefusedXmlException
    from defusedxml.ElementTree import DefusedXMLParser

    at_most(text.count("<"), MOST_TAGS, "XML tags")
    builder = TreeBuilder()
    parser = DefusedXMLParser(target=builder, forbid_dtd=True)
    expat: Any = parser.parser

    def start(tag: str, pairs: list[str]) -> None:
        attributes = dict(zip(map(_local, pairs[::2]), pairs[1::2], strict=True))
        attributes[LINE] = str(expat.CurrentLineNumber)
        builder.start(_local(tag), attributes)

    expat.StartElementHandler, expat.EndElementHandler = start, lambda tag: builder.end(_local(tag))
    try:
        parser.feed(text.lstrip())
        root: Element = parser.close()
    except DefusedXmlException:
        raise unreadable("the file has a DOCTYPE or declares XML entities, which are not accepted") from None
    except (ParseError, ValueError) as error:
        raise unreadable(f"the file is not well-formed XML: {error}") from None
    return root
