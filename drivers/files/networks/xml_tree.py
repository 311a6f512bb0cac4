"""XML as elements that know their lines. No entity is expanded, and nothing else is opened."""

import re
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from xml.parsers import expat

from calib.errors import InputError
from calib.observation import Origin
from calib.phrase import listing
from drivers.source import Source


@dataclass(slots=True)
class Element:
    """A tag, without its namespace."""

    tag: str
    attributes: dict[str, str]
    origin: Origin
    children: list["Element"] = field(default_factory=list)
    text: str = ""

    def error(self, cause: str, mend: str) -> InputError:
        return InputError(cause, mend=mend, place=self.origin)

    def get(self, name: str, default: str | None = None) -> str:
        """An attribute, which must be there unless it has a default."""
        value = self.attributes.get(name, "").strip() or default
        if value is None:
            raise self.error(f"this <{self.tag}> has no '{name}'.", f'Add {name}="…" to it.')
        return value

    def allow(self, attributes: Collection[str], children: Collection[str] = ()) -> None:
        """Refuse by name whatever else this element holds."""
        for name in self.attributes:
            if name not in attributes and ":" not in name and name != "xmlns":
                known = f"It may have {listing(attributes, 'or')}." if attributes else "Remove it."
                raise self.error(f"the attribute '{name}' of <{self.tag}> is not supported.", known)
        for child in self.children:
            if child.tag not in children:
                tags = listing((f"<{tag}>" for tag in children), "or")
                raise child.error(
                    f"<{child.tag}> is not supported inside <{self.tag}>.",
                    f"Take it out{f', or use {tags}' if tags else ''}.",
                )


def parse(source: Source) -> Element:
    """The root of a file, in the encoding that it declares, or else as any text is read."""
    text_of_file = _decoded(source)
    parser = expat.ParserCreate()
    parser.buffer_text = True
    stack = [Element("", {}, Origin(source.name))]

    def here() -> Origin:
        return Origin(source.name, parser.CurrentLineNumber)

    def start(tag: str, attributes: dict[str, str]) -> None:
        element = Element(tag.rpartition(":")[2], attributes, here())
        stack[-1].children.append(element)
        stack.append(element)

    def text(content: str) -> None:
        if stack[-1].text or not content.isspace():
            stack[-1].text += content

    def refuse_entity(name: str, *_: object) -> None:
        raise InputError(
            f"the entity '{name}' is not read: entities are not supported.",
            mend="Write its text in its place, and take out its declaration.",
            place=here(),
        )

    parser.StartElementHandler = start
    parser.EndElementHandler = lambda _: stack.pop()
    parser.CharacterDataHandler = text
    parser.EntityDeclHandler = parser.SkippedEntityHandler = refuse_entity
    # Without its DTD, which is never opened, an unknown entity in an attribute would vanish.
    parser.NotStandaloneHandler = lambda: _no_references(text_of_file, source.name)
    try:
        parser.Parse(text_of_file, True)
    except expat.ExpatError as error:
        raise InputError(
            f"this is not well-formed XML ({expat.ErrorString(error.code)}).",
            mend="Look for a missing quote, bracket or end tag here or just before.",
            place=Origin(source.name, error.lineno),
        ) from None
    return stack[0].children[0]


def _decoded(source: Source) -> str:
    declared = re.match(rb"""\s*<\?xml[^>]*encoding=["']([\w-]+)""", source.start(256))
    if declared and not source.options.encoding:
        encoding = declared[1].decode().replace("cp-", "cp")  # Gama's own spelling
        source = Source(source.name, replace(source.options, encoding=encoding))
    return source.text.lstrip() if source.text.lstrip().startswith("<?") else source.text


def _no_references(data: str, name: str) -> int:
    plain = re.sub(r"<!--.*?-->", lambda m: "\n" * m[0].count("\n"), data, flags=re.DOTALL)
    if found := re.search(r"&(?!(?:amp|lt|gt|quot|apos);)([\w.-]+);", plain):
        raise InputError(
            f"the entity '{found[1]}' is not read: entities are not supported.",
            mend="Write its text in its place.",
            place=Origin(name, plain.count("\n", 0, found.start()) + 1),
        )
    return 1
