"""Random DTDs with omitted tags and short references, and documents that are often valid."""

NAMES = "abcde"
_DELIMITERS = [
    "&#RS;B",
    "&#RS;&#RE;",
    "&#RS;B&#RE;",
    "B&#RE;",
    "&#RE;",
    "&#RS;",
    "BB",
    " ",
    "-",
    "--",
    "]",
]
_TEXTS = ["x", "x y", "x-", "--", "]", "&#38;", "&data;", "<![CDATA[<a>]]>", "& <", "&data\n"]
_FILLERS = [
    "\n",
    " ",
    "\n\n",
    "\n  ",
    " \n \n",
    "  ",
    "<!-- - -->",
    "<?p>",
    "<![IGNORE[<a>]]>",
    "&#RE;",
]


class Generator:
    """A model is a name, or a connector and its members, with an occurrence indicator."""

    def __init__(self, random):
        self.random = random
        self.models = {name: self._content(name) for name in NAMES}

    def _content(self, name):
        """Models mostly name later elements, so that documents can end."""
        later = NAMES[NAMES.index(name) + 1 :]
        if name != NAMES[0] and (not later or self.random.random() < 0.2):
            return self.random.choice(["EMPTY", "CDATA", "RCDATA", "ANY", *["(#PCDATA)"] * 4])
        names = [*later, *self.random.choice([["#PCDATA"], ["#PCDATA"], [name], ["e"], []])]
        self.random.shuffle(names)
        return self._group(names, depth=1)

    def _group(self, names, depth):
        members = []
        for _ in range(self.random.randint(1, 3)):
            if names and depth and self.random.random() < 0.3:
                members.append(self._group(names, depth - 1))
            elif names:
                name = names.pop()
                members.append((name, None, "" if name == "#PCDATA" else self._occurrence()))
        return self.random.choice(",,,|&"), members, self._occurrence()

    def _occurrence(self):
        return self.random.choice(["", "", "", "?", "*", "+"])

    def _typed(self, model):
        if isinstance(model, str):
            return model
        head, members, occurrence = model
        return (f"({head.join(map(self._typed, members))})" if members else head) + occurrence

    def dtd(self):
        choice, chance = self.random.choice, self.random.random
        parts = ['<!ENTITY data CDATA "<"><!ENTITY nothing ""><!ENTITY y "y">']
        for name, model in self.models.items():
            signs = "" if model in ("EMPTY", "CDATA", "RCDATA") else "-+"
            exceptions = "".join(f" {sign}({choice(NAMES)})" for sign in signs if chance() < 0.15)
            flags = f"{choice('-OO')} {choice('-OOO')}"
            parts.append(f"<!ELEMENT {name} {flags} {self._typed(model)}{exceptions}>")
            parts.append(f'<!ENTITY start-{name} "<{name}>"><!ENTITY end-{name} ENDTAG "{name}">')
        for map in ("m", "n") if chance() < 0.5 else ():
            entities = [
                "nothing",
                "nothing",
                "data",
                "y",
                f"start-{choice(NAMES)}",
                f"end-{choice(NAMES)}",
            ]
            pairs = (f'"{it}" {choice(entities)}' for it in self.random.sample(_DELIMITERS, 3))
            parts.append(f"<!SHORTREF {map} {' '.join(pairs)}><!USEMAP {map} {choice(NAMES)}>")
        return "\n".join(parts)

    def document(self):
        return f"<!DOCTYPE a [{self.dtd()}]>\n{self._element('a', depth=4)}\n"

    def _element(self, name, depth):
        model = self.models[name]
        if model == "EMPTY":
            return f"<{name}>"
        if isinstance(model, str):
            inside = self.random.choice(_TEXTS)
        else:
            inside = self._children(model, depth) if depth else ""
        start, end = self.random.choice(
            [
                *[(f"<{name}>", f"</{name}>")] * 5,
                *[(f"<{name}>", "")] * 5,
                *[("", ""), ("", f"</{name}>"), (f"<{name}>", "</>"), (f"<{name}/", "/")] * 2,
                (f"&start-{name};", f"&end-{name};"),
                self.random.choice([("<>", "</>"), (f"<{name} ", f"</{name} ")]),
            ]
        )
        return start + self._filler() + inside + end + self._filler()

    def _filler(self):
        return self.random.choice(_FILLERS) if self.random.random() < 0.2 else ""

    def _children(self, model, depth):
        head, members, occurrence = model
        counts = {"": [1], "?": [0, 1], "*": [0, 1, 2], "+": [1, 2]}[occurrence]
        parts = []
        for _ in range(self.random.choice(counts)):
            if head == "#PCDATA":
                parts.append(self.random.choice(_TEXTS))
            elif members is None:
                parts.append(self._element(head, depth - 1))
            else:
                shuffled = self.random.sample(members, 1 if head == "|" else len(members))
                parts += (
                    self._children(it, depth) for it in (members if head == "," else shuffled)
                )
        return "".join(parts)
