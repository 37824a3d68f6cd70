"""XML as a tree of elements, in whatever encoding it was saved."""

import re
from dataclasses import replace
from xml.etree import ElementTree

from owfdesign.formats.text.source import Source, marked_encoding

MAX_ELEMENTS = 1_000_000
DECLARED_ENCODING = re.compile(rb"""\s*<\?xml[^>]*encoding=["']((?!utf)[\w.-]+)""", re.IGNORECASE)


def parse_xml(content: bytes, source: Source) -> ElementTree.Element:
    """The root element. Editors save a file in another encoding and leave its declaration of UTF-8 as it was."""
    declared = None if marked_encoding(content) else DECLARED_ENCODING.match(content)
    text = replace(source, encoding=source.encoding or (declared[1].decode() if declared else None)).decode(content)
    if "<!ENTITY" in text:
        raise source.error("defines XML entities, which can expand without bound or name other files. Remove them.")
    if text.count("<") > 2 * MAX_ELEMENTS:
        raise source.error(f"has over the limit of {MAX_ELEMENTS:,} XML elements. Keep only what the farm needs.")
    try:
        return ElementTree.fromstring(re.sub(r"\A(\s*)<\?xml[^>]*>", r"\1", text))
    except ElementTree.ParseError as error:
        cause = str(error).partition(":")[0]
        raise source.error(f"is not valid XML ({cause}). Export it again.", error.position[0]) from None


def local_name(element: ElementTree.Element) -> str:
    """The tag, without its namespace."""
    return element.tag.rpartition("}")[2]
