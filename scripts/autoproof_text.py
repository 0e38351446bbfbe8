"""Reads as much of conventionally laid out Eiffel as it takes to say what AutoProof's clauses allow.

It shares no code with eiframe, so that the one can judge the other.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

CLAUSE = re.compile(r"\s*(?:\w+\s*:\s*)?(modify(?:_field|_model|_agent)?)\s*\((.*)\)\s*;?\s*(--.*)?")
PART = re.compile(r"\s+(require|ensure|local|do|once|deferred|attribute|external|invariant)\b")
HEADER = re.compile(r'(?:\t| {2,4})(?:frozen )?(\w+)(?:, \w+)*(?: alias "[^"]*")*\s*(?:\((.*)\))?\s*(?::\s*(.*))?')
STANDARD_MODELS = {"subjects", "observers"}
# The last stands for the attributes that are no models, in heirs and in classes that are not given.
STANDARD_FIELDS = {"closed", "owner", "owns", "(other fields)"}

# A path from `current`, an argument's position or `result`; or else an expression's text.
Object = tuple[str, ...]
Frame = set[tuple[Object, str]]


@dataclass
class Feature:
    name: str
    arguments: dict[str, str]
    type: str | None
    text: str = ""
    clauses: list[tuple[str, str]] = field(default_factory=list)
    is_routine: bool = False


@dataclass
class Class:
    name: str
    parents: list[str]
    # From the new name to the old.
    renames: dict[str, str]
    models: set[str]
    creators: set[str]
    features: dict[str, Feature]
    invariant: str


def contract_clauses(lines: list[str]) -> Iterator[tuple[int, re.Match[str]]]:
    """The clauses of preconditions and postconditions, by line. Those of loops are left out."""
    part = ""
    for number, line in enumerate(lines):
        if opening := PART.match(line):
            part = opening[1]
        if part in ("require", "ensure") and (clause := CLAUSE.fullmatch(line.rstrip())):
            yield number, clause


def split(text: str) -> list[str]:
    """At the commas outside brackets."""
    items, depth = [""], 0
    for character in text:
        depth += (character in "([") - (character in ")]")
        if character == "," and depth == 0:
            items.append("")
        else:
            items[-1] += character
    return [item.strip() for item in items if item.strip()]


def noted(tag: str, text: str) -> set[str]:
    return {name for names in re.findall(rf"^\s*{tag}\s*:(.*)", text, re.MULTILINE) for name in split(names)}


def parse(path: Path) -> Class | None:
    lines = [re.sub(r"--.*", "", line).rstrip().lower() for line in path.read_text("latin-1").splitlines()]
    clauses, features, section = dict(contract_clauses(lines)), {}, "head"
    texts, feature = {"head": "", "invariant": ""}, None
    for number, line in enumerate(lines):
        if opening := re.match(r"(feature|invariant)\b", line):
            section = opening[1]
        elif section != "feature":
            texts[section] += line + "\n"
        elif (header := HEADER.fullmatch(line)) and not PART.match(line) and header[1] not in ("note", "end"):
            groups = [group.split(":") for group in (header[2] or "").split(";") if ":" in group]
            arguments = {name: group[1].strip() for group in groups for name in split(group[0])}
            feature = features[header[1]] = Feature(header[1], arguments, header[3])
        elif feature:
            feature.text += line + "\n"
            feature.is_routine |= bool(re.match(r"\s+(do|once|deferred|external)\b", line))
            feature.clauses += [(clauses[number][1], clauses[number][2])] if number in clauses else []
    head = re.sub(r'"\[.*?\]"|"[^"\n]*"', "", texts["head"], flags=re.DOTALL)
    name = re.search(r"\bclass\s+(\w+)", head)
    inherit, _, create = head.partition("\ninherit")[2].partition("\ncreate")
    parents = re.findall(r"^(?:\t| {1,4})(\w+)", inherit, re.MULTILINE)
    renames = {new: old for old, new in re.findall(r"(\w+) as (\w+)", inherit)}
    creators = set(re.findall(r"\w+", create or head.partition("\ncreate")[2])) | {"default_create"}
    return name and Class(name[1], parents, renames, noted("model", head), creators, features, texts["invariant"])


class Program:
    def __init__(self, folder: Path) -> None:
        self.classes = {known.name: known for path in sorted(folder.rglob("*.e")) if (known := parse(path))}

    def ancestors(self, name: str) -> list[Class]:
        known = self.classes.get(name)
        return [known, *(up for parent in known.parents for up in self.ancestors(parent))] if known else []

    def declarations(self, name: str, feature: str) -> list[Feature]:
        """A feature's own text, and all that it redeclares."""
        known = self.classes.get(name)
        if not known:
            return []
        old = known.renames.get(feature, feature)
        is_given_up = feature == old and feature in known.renames.values()
        above = [up for parent in known.parents if not is_given_up for up in self.declarations(parent, old)]
        return ([known.features[feature]] if feature in known.features else []) + above

    def class_of(self, written: str | None, within: str) -> str:
        words = [word for word in re.findall(r"\w+", written or "") if word not in ("attached", "detachable")]
        if words[:1] != ["like"]:
            return words[0] if words else ""
        return within if words[1] == "current" else self.follow(within, words[1])

    def follow(self, name: str, query: str) -> str:
        return next((self.class_of(version.type, name) for version in self.declarations(name, query)), "")

    def frame(self, name: str, routine: str) -> Frame:
        """Each field that a routine may change, by its own and inherited clauses or else by default."""
        texts, frame = self.declarations(name, routine), Frame()
        is_procedure = texts[0].type is None and not any("lemma" in noted("status", version.text) for version in texts)
        if is_procedure and (routine in self.classes[name].creators or not any(version.clauses for version in texts)):
            frame |= {(("current",), field) for field in self.fields(name, "modify", set())}
        for text in texts:
            for kind, arguments in text.clauses:
                items = split(arguments)
                names = set(re.findall(r"\w+", items.pop(0))) if kind in ("modify_field", "modify_model") else set()
                listed = [found for item in items for found in objects(item, text)]
                for path in [found for each in listed for found in self.members(name, text, each)]:
                    fields = self.fields(self.class_at(name, texts[0], path), kind, names)
                    frame |= {(path, field) for field in fields}
        return frame

    def members(self, name: str, routine: Feature, path: Object) -> list[Object]:
        """An object itself. For a set, also the members that the invariant or the precondition names."""
        invariants = "".join(ancestor.invariant for ancestor in self.ancestors(name))
        if path[0] == "current" and path[1:] in [(each,) for each in STANDARD_MODELS]:
            defined = re.search(rf"\b{path[1]} = (\[.*\])$", invariants, re.MULTILINE)
            return objects(defined[1], routine) if defined else [path]
        argument = list(routine.arguments)[int(path[0])] if path[0].isdigit() and len(path) == 1 else None
        has_current = argument and f" {argument} [current]\n" in routine.text.partition("\tdo")[0]
        return [path, ("current",)] if has_current else [path]

    def class_at(self, name: str, routine: Feature, path: Object) -> str:
        roots = {str(at): type_name for at, type_name in enumerate(routine.arguments.values())} | {
            "current": "like current"
        }
        found = self.class_of(routine.type if path[0] == "result" else roots.get(path[0]), name)
        for step in path[1:]:
            found = self.follow(found, step)
        return found

    def fields(self, name: str, kind: str, names: set[str]) -> set[str]:
        ancestors = self.ancestors(name)
        renamed = {old: new for ancestor in ancestors for new, old in ancestor.renames.items()}
        attributes = [
            feature for ancestor in ancestors for feature in ancestor.features.values() if not feature.is_routine
        ]
        models = {renamed.get(model, model) for ancestor in ancestors for model in ancestor.models} | STANDARD_MODELS
        variables = {
            renamed.get(attribute.name, attribute.name)
            for attribute in attributes
            if "=" not in (attribute.type or "=")
        }
        others = (variables - models) | STANDARD_FIELDS
        if kind == "modify_field":
            return names
        if kind != "modify_model":
            return models | others | {"*"}
        names = {renamed.get(each, each) for each in names}
        pairs = [{attribute.name, old} for attribute in attributes for old in noted("replaces", attribute.text)]
        return others | names | {each for pair in pairs if pair & names for each in pair}

    def is_defined_ghost(self, name: str, attribute: str) -> bool:
        """Whether it is a ghost attribute that an invariant equates with something, in the class or in an heir."""
        heirs = [self.ancestors(heir) for heir in self.classes]
        invariants = "".join(up.invariant for line in heirs if self.classes[name] in line for up in line)
        is_ghost = any("ghost" in noted("status", version.text) for version in self.declarations(name, attribute))
        # A clause that names a model names those that replace it too.
        replaced = {old for version in self.declarations(name, attribute) for old in noted("replaces", version.text)}
        return is_ghost and any(re.search(rf"(?m)(^|:)\s*{each} [=~]", invariants) for each in {attribute, *replaced})

    def excess(self, name: str, routine: str, frame: Frame, other: Frame) -> Frame:
        """What `frame` allows and `other` does not, even through ownership."""
        text, held = self.declarations(name, routine)[0], {path for path, _ in other}

        def is_owned(path: Object) -> bool:
            invariants = "".join(
                ancestor.invariant for ancestor in self.ancestors(self.class_at(name, text, path[:-1] or path))
            )
            owned = re.findall(r"\bowns(?: = |\.has | \[|\.is_equal )(.*)", invariants)
            is_named = len(path) > 1 and any(
                path[-1] in re.findall(r"(?<![.\w])\w+(?![.\w])", clause) for clause in owned
            )
            return is_named and (path[:-1] in held or is_owned(path[:-1]))

        return {(path, field) for path, field in frame - other if (path, "*") not in other and not is_owned(path)}


def objects(item: str, routine: Feature) -> list[Object]:
    item = re.sub(r"^\((\[.*\])\)\.to_mml_set(?: / void)?$", r"\1", item)
    if item.startswith("[") and item.endswith("]"):
        return [found for inner in split(item[1:-1]) for found in objects(inner, routine)]
    if not re.fullmatch(r"[\w.]+", item):
        return [(item,)]
    steps = [step for step in item.split(".") if step != "old_"]
    if steps[0] in routine.arguments:
        return [(str(list(routine.arguments).index(steps[0])), *steps[1:])]
    return [tuple(steps) if steps[0] in ("current", "result") else ("current", *steps)]
