"""A digest of all the code that a script can reach, so that an upgrade reruns the steps that it changes.

From the script, names are followed through the package to the functions, classes and constants that they stand for.
A method counts once its class is reached and any reached code uses its name. Where in doubt, more is taken: that
costs a rerun, whereas too little would keep a stale result. Comments, docstrings, layout, dates and the place of
the install do not count. Nothing is imported, so the host needs none of the libraries.
"""

import ast
import hashlib
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

ON_IMPORT = "<on import>"  # the name of a module's statements that define nothing
EVERYTHING = "*"
FUNCTIONS = (ast.FunctionDef, ast.AsyncFunctionDef)
IMPORTS = (ast.Import, ast.ImportFrom)


@dataclass
class Piece:
    """A statement of a module, a method, or a data file."""

    text: list[str] = field(default_factory=list)
    names: set[tuple[str, str]] = field(default_factory=set)  # each with the attribute that is taken of it, or ""
    words: set[str] = field(default_factory=set)  # whatever may name a method
    methods: list[tuple[str, "Piece"]] = field(default_factory=list)

    def add(self, node: object) -> None:
        """Spell out a syntax tree. Empty fields are left out, since Python's versions differ in those."""
        if isinstance(node, list):
            self.text.append("[")
            for part in node:
                self.add(part)
            self.text.append("]")
        elif isinstance(node, ast.Name):
            self.text.append(node.id)
            self.names.add((node.id, ""))
            self.words.add(node.id)
        elif isinstance(node, ast.Attribute) and isinstance(node.value, ast.Name):
            self.text.append(f"{node.value.id}.{node.attr}")
            self.names.add((node.value.id, node.attr))
            self.words.add(node.attr)
        elif isinstance(node, ast.JoinedStr):
            self.text.append("JoinedStr")
            self.add([part for part in node.values if not (isinstance(part, ast.Constant) and part.value == "")])
        elif isinstance(node, ast.AST):
            self._add_fields(node)
        else:
            self.text.append(ascii(node))
            if isinstance(node, str):
                self.words.add(node)

    def _add_fields(self, node: ast.AST) -> None:
        self.text.append(type(node).__name__)
        for name, value in ast.iter_fields(node):
            if name == "body" and isinstance(value, list):
                value = [statement for statement in value if not _is_docstring(statement)]
            if name != "ctx" and value is not None and value != []:
                self.text.append(name)
                self.add(value)

    @cached_property
    def digest(self) -> str:
        return _digest(self.text)


class Module:
    """One file's statements by the names that they define, and where its imported names come from."""

    def __init__(self, name: str, path: Path) -> None:
        self.name, self.path = name, path
        self.statements: dict[str, list[ast.stmt]] = defaultdict(list)
        self.imports: dict[str, set[tuple[str, str]]] = defaultdict(set)
        self._pieces: dict[str, list[Piece]] = {}
        body = ast.parse(path.read_bytes(), path).body
        for imported in _imports_in(body):
            self._note_import(imported)
        for statement in body:
            if not isinstance(statement, IMPORTS) and not _is_docstring(statement):
                for defined in _defined_by(statement):
                    self.statements[defined].append(statement)

    def pieces(self, name: str) -> list[Piece]:
        if name not in self._pieces:
            self._pieces[name] = [_piece(statement) for statement in self.statements.get(name, [])]
        return self._pieces[name]

    def _note_import(self, statement: ast.Import | ast.ImportFrom) -> None:
        for alias in statement.names:
            if isinstance(statement, ast.Import):
                self.imports[alias.asname or alias.name.partition(".")[0]].add((alias.name, EVERYTHING))
                continue
            folders = self.name.split(".") + ["__init__"] * (self.path.stem == "__init__")
            start = folders[: -statement.level] if statement.level else []
            source = ".".join([*start, *filter(None, [statement.module])])
            self.imports[alias.asname or alias.name].add((source, alias.name))


class Source:
    """A package, and the folder of the scripts that call it. The `ignored` modules count as not ours."""

    def __init__(self, package: Path, scripts: Path, ignored: Sequence[str] = ()) -> None:
        self.package, self.scripts = package, scripts
        self._modules: dict[str, Module | None] = dict.fromkeys(ignored)

    def fingerprint(self, *starts: str) -> str:
        """A start is the name of a script, or `module:function`."""
        return _digest(sorted(self.reached(*starts)))

    def reached(self, *starts: str) -> set[str]:
        """Each piece of code that can be reached, as its name and its digest."""
        search = _Search(self)
        for start in starts:
            module, _, name = start.partition(":")
            search.follow(module, name or EVERYTHING)
        search.follow_methods()
        return search.found

    def module(self, name: str) -> Module | None:
        """None for a module that is not ours."""
        if name not in self._modules:
            first, *rest = name.split(".")
            stem = self.package.joinpath(*rest) if first == self.package.name else self.scripts / name
            files = [path for path in (stem / "__init__.py", stem.with_name(f"{stem.name}.py")) if path.is_file()]
            self._modules[name] = Module(name, files[0]) if files else None
        return self._modules[name]


class _Search:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.found: set[str] = set()
        self.followed: set[tuple[str, str]] = set()
        self.words: set[str] = set()
        self.waiting: list[tuple[Module, str, str, Piece]] = []

    def follow(self, module_name: str, name: str, attribute: str = "") -> None:
        module = self.source.module(module_name)
        if module is None:
            self.found.add(f"{module_name}:{name}")
            return
        for origin, original in module.imports.get(name, ()):
            if original == EVERYTHING:
                self.follow(origin, EVERYTHING)
            elif self.source.module(f"{origin}.{original}"):
                self.follow(f"{origin}.{original}", attribute or EVERYTHING)
            else:
                self.follow(origin, original, attribute)
        if (module_name, name) in self.followed:
            return
        self.followed.add((module_name, name))
        if name == ON_IMPORT:
            self._take_data(module)
        for other in [ON_IMPORT, *(module.statements if name == EVERYTHING else [])]:
            self.follow(module_name, other)
        for number, piece in enumerate(module.pieces(name)):
            self._take(module, f"{name}#{number}", piece)

    def follow_methods(self) -> None:
        while used := [row for row in self.waiting if row[2] in self.words]:
            self.waiting = [row for row in self.waiting if row[2] not in self.words]
            for module, owner, method, piece in used:
                self._take(module, f"{owner}.{method}", piece)

    def _take(self, module: Module, label: str, piece: Piece) -> None:
        self.found.add(f"{module.name}:{label}:{piece.digest}")
        self.words |= piece.words
        self.waiting += [(module, label, name, method) for name, method in piece.methods]
        for name, attribute in piece.names:
            if name in module.statements or name in module.imports:
                self.follow(module.name, name, attribute)

    def _take_data(self, module: Module) -> None:
        """The other files of a subpackage, such as templates, which may call methods too."""
        folder = module.path.parent
        if self.source.package not in folder.parents or (str(folder), "") in self.followed:
            return
        self.followed.add((str(folder), ""))
        for path in folder.rglob("[!.]*"):
            if path.is_file() and path.suffix != ".py" and "__pycache__" not in path.parts:
                text = path.read_text(encoding="latin-1")
                self.found.add(f"{path.relative_to(self.source.package)}:{_digest([text])}")
                self.words.update(re.findall(r"\w+", text))


def _piece(statement: ast.stmt) -> Piece:
    """A class with a base is taken whole, since code that is not ours may call its methods."""
    piece = Piece()
    if not isinstance(statement, ast.ClassDef) or statement.bases:
        piece.add(statement)
        return piece
    piece.add([*statement.decorator_list, *statement.keywords])
    for part in statement.body:
        if isinstance(part, FUNCTIONS) and not part.name.startswith("__"):
            piece.methods.append((part.name, _piece(part)))
        elif not _is_docstring(part):
            piece.add(part)
    return piece


def _defined_by(statement: ast.stmt) -> list[str]:
    if isinstance(statement, (*FUNCTIONS, ast.ClassDef)):
        registered = any(not _is_plain_decorator(decorator) for decorator in statement.decorator_list)
        return [statement.name, ON_IMPORT] if registered else [statement.name]
    if isinstance(statement, ast.Assign | ast.AnnAssign):
        targets = statement.targets if isinstance(statement, ast.Assign) else [statement.target]
        parts = [part for target in targets for part in (target.elts if isinstance(target, ast.Tuple) else [target])]
        return [part.id if isinstance(part, ast.Name) else ON_IMPORT for part in parts]
    return [ON_IMPORT]


def _is_plain_decorator(decorator: ast.expr) -> bool:
    """Any other may enter its function in a table, where it is called without being named."""
    called = decorator.func if isinstance(decorator, ast.Call) else decorator
    return isinstance(called, ast.Name) and called.id in ("dataclass", "contextmanager", "cache", "lru_cache")


def _imports_in(statements: Sequence[ast.AST]) -> Iterator[ast.Import | ast.ImportFrom]:
    """Those inside functions too."""
    for statement in statements:
        if isinstance(statement, IMPORTS):
            yield statement
        for block in ("body", "orelse", "handlers", "finalbody", "cases"):
            yield from _imports_in(getattr(statement, block, []))


def _is_docstring(statement: ast.AST) -> bool:
    return isinstance(statement, ast.Expr) and isinstance(statement.value, ast.Constant)


def _digest(parts: Sequence[str]) -> str:
    return hashlib.blake2b("\0".join(parts).encode(), digest_size=8).hexdigest()
