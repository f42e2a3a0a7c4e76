"""Writes a Rust program that uses every public item of cachenet, with the types that the item has today.

The program of the latest release is `tests/released_api.rs`, and `.ci/run` compiles it. A change that would break a
user's program therefore breaks that one. cargo-semver-checks cannot serve, since it does not follow the facade's
re-exports into other crates. At a release, run this in the root of the repository:

    python .ci/released_api.py > tests/released_api.rs
"""

import json
import os
import subprocess
from collections.abc import Iterator
from pathlib import Path
from typing import Any

Json = dict[str, Any]

HEAD = """\
//! Uses every public item of the latest release, and must keep compiling. `.ci/released_api.py` writes this file.
#![cfg_attr(rustfmt, rustfmt_skip)]
#![allow(warnings, clippy::all)]
"""
# Stable Rust cannot name these traits.
UNSTABLE = {"Freeze", "StructuralPartialEq", "UnsafeUnpin"}


def document() -> dict[str, Json]:
    """The JSON that rustdoc makes for each crate, by the crate's name."""
    flags = {"RUSTC_BOOTSTRAP": "1", "RUSTDOCFLAGS": "-Z unstable-options --output-format json"}
    subprocess.run(["cargo", "doc", "--no-deps", "--target-dir", "target/api"], env=os.environ | flags, check=True)
    return {path.stem: json.loads(path.read_text()) for path in Path("target/api/doc").glob("cachenet*.json")}


def public_items(crates: dict[str, Json], crate: Json, item: Json, path: str) -> Iterator[tuple[str, Json, Json]]:
    """Each item under a module, with the path by which users name it and the crate that defines it."""
    for child in (crate["index"][str(number)] for number in item["inner"]["module"]["items"]):
        home, name, is_glob = crate, child["name"], False
        if use := child["inner"].get("use"):
            origin = crate["paths"][str(use["id"])]
            home, name, is_glob = crates[origin["path"][0]], use["name"], use["is_glob"]
            identity = (origin["path"], origin["kind"])
            number = next(key for key, own in home["paths"].items() if (own["path"], own["kind"]) == identity)
            child = home["index"][number]
        if "module" in child["inner"]:
            yield from public_items(crates, home, child, path if is_glob else f"{path}::{name}")
        else:
            yield f"{path}::{name}", home, child


class Writer:
    """Writes the uses of one item."""

    def __init__(self, names: dict[tuple[str, ...], str], crate: Json, path: str) -> None:
        self.names, self.crate, self.path = names, crate, path

    def items(self, numbers: list[int | None]) -> list[Json]:
        return [self.crate["index"][str(number)] for number in numbers if number is not None]

    def named(self, path: Json) -> str:
        """A type or a trait with its arguments."""
        parts = self.crate["paths"][str(path["id"])]["path"]
        if parts[0] in ("core", "alloc", "std"):
            name = f"std::{parts[1]}::{parts[-1]}"
        else:
            name = self.names.get(tuple(parts), f"{parts[0].removesuffix('_core')}::{parts[-1]}")
        match path["args"]:
            case {"parenthesized": {"inputs": inputs, "output": output}}:
                return f"{name}({', '.join(map(self.type, inputs))}) -> {self.type(output)}"
            case {"angle_bracketed": {"args": arguments, "constraints": constraints}}:
                own = [each.get("lifetime") or self.type(each["type"]) for each in arguments]
                own += [f"{each['name']} = {self.type(each['binding']['equality']['type'])}" for each in constraints]
                return f"{name}<{', '.join(own)}>"
        return name

    def bounds(self, bounds: list[Json]) -> str:
        return " + ".join(each.get("outlives") or self.named(each["trait_bound"]["trait"]) for each in bounds)

    def type(self, written: Json | None) -> str:
        match written:
            case None:
                return "()"
            case {"generic": "Self"}:
                return self.path
            case {"generic": name} | {"primitive": name}:
                return str(name)
            case {"resolved_path": path}:
                return self.named(path)
            case {"borrowed_ref": {"lifetime": lifetime, "is_mutable": is_mutable, "type": inner}}:
                return f"&{lifetime + ' ' if lifetime else ''}{'mut ' * is_mutable}{self.type(inner)}"
            case {"slice": inner}:
                return f"[{self.type(inner)}]"
            case {"array": {"type": inner, "len": length}}:
                return f"[{self.type(inner)}; {length}]"
            case {"tuple": parts}:
                return f"({', '.join(map(self.type, parts))})"
            case {"impl_trait": bounds}:
                return f"impl {self.bounds(bounds)}"
            case {"dyn_trait": {"traits": traits}}:
                return "dyn " + " + ".join(self.named(each["trait"]) for each in traits)
        raise ValueError(f"{self.path} has a sort of type that this script cannot write: {written}")

    def parameters(self, generics: Json) -> str:
        if generics["where_predicates"]:
            raise ValueError(f"{self.path} has a `where` clause, which this script cannot write")
        own = []
        for each in generics["params"]:
            match each["kind"]:
                case {"lifetime": _}:
                    own.append(each["name"])
                case {"const": {"type": inner}}:
                    own.append(f"const {each['name']}: {self.type(inner)}")
                case {"type": {"is_synthetic": False, "bounds": bounds}}:
                    own.append(f"{each['name']}: {self.bounds(bounds)}")
        return f"<{', '.join(own)}>" if own else ""

    def signature(self, item: Json) -> str:
        function = item["inner"]["function"]
        inputs = ", ".join(f"{name}: {self.type(inner)}" for name, inner in function["sig"]["inputs"])
        head = f"{'const ' * function['header']['is_const']}fn {item['name']}{self.parameters(function['generics'])}"
        return f"{head}({inputs}) -> {self.type(function['sig']['output'])}"

    def call(self, item: Json, path: str) -> str:
        """A function with the signature of `item` that calls it, or a constant that equals it."""
        if constant := item["inner"].get("assoc_const") or item["inner"].get("constant"):
            return f"const _: {self.type(constant['type'])} = {path};"
        names = [name for name, _ in item["inner"]["function"]["sig"]["inputs"]]
        signature = self.signature(item)
        if names[:1] == ["self"]:
            # A function that is no method must say that its result borrows from its first argument.
            inputs, _, output = signature.rpartition(") -> ")
            if "(self: &" in inputs:
                inputs = inputs.replace("(self: &", "(self: &'this ")
                name = f"fn {item['name']}"
                inputs = inputs.replace(f"{name}<", f"{name}<'this, ").replace(f"{name}(", f"{name}<'this>(")
                output = output.replace("&", "&'this ").replace("&'this '", "&'")
            signature, names[0] = f"{inputs.replace('(self:', '(this:')}) -> {output}", "this"
        return f"const _: () = {{ {signature} {{ {path}({', '.join(names)}) }} }};"

    def implementations(self, numbers: list[int | None]) -> Iterator[str]:
        traits = []
        for block in (item["inner"]["impl"] for item in self.items(numbers)):
            if block["trait"] is None:
                yield from (self.call(item, f"{self.path}::{item['name']}") for item in self.items(block["items"]))
            elif not (block["blanket_impl"] or block["is_negative"] or block["trait"]["path"] in UNSTABLE):
                trait, subject = self.named(block["trait"]).replace("<&", "<&'static "), self.type(block["for"])
                if subject == self.path and not block["generics"]["params"] and "<" not in trait:
                    traits.append(trait)
                else:
                    signature = f"fn is{self.parameters(block['generics'])}(this: {subject}) -> impl {trait}"
                    yield f"const _: () = {{ {signature} {{ this }} }};"
        if traits:
            yield f"const _: () = {{ fn is(this: {self.path}) -> impl {' + '.join(sorted(traits))} {{ this }} }};"

    def uses(self, item: Json) -> Iterator[str]:
        path, is_exhaustive = self.path, "non_exhaustive" not in item["attrs"]
        match item["inner"]:
            case {"struct": {"kind": kind, "impls": blocks}}:
                fields = self.items(kind["plain"]["fields"]) if "plain" in kind else []
                for field in fields:
                    inner = self.type(field["inner"]["struct_field"]).replace("'a ", "")
                    yield f"const _: fn({path}) = |this| {{ let _: &{inner} = &this.{field['name']}; }};"
                if fields and is_exhaustive and not kind["plain"]["has_stripped_fields"]:
                    yield f"const _: fn({path}) = |{path} {{ {', '.join(field['name'] for field in fields)} }}| ();"
                yield from self.implementations(blocks)
            case {"enum": {"variants": numbers, "impls": blocks}}:
                variants = self.items(numbers)
                is_plain = all(variant["inner"]["variant"]["kind"] == "plain" for variant in variants)
                for place, variant in enumerate(variants):
                    name, kind = f"{path}::{variant['name']}", variant["inner"]["variant"]["kind"]
                    if kind == "plain":
                        yield f"const _: () = assert!({name} as usize == {place});" if is_plain else f"use {name} as _;"
                    else:
                        inputs = ", ".join(self.type(own["inner"]["struct_field"]) for own in self.items(kind["tuple"]))
                        yield f"const _: fn({inputs}) -> {path} = {name};"
                if is_exhaustive:
                    arms = " | ".join(f"{path}::{variant['name']} {{ .. }}" for variant in variants)
                    yield f"const _: fn({path}) = |this| match this {{ {arms} => () }};"
                yield from self.implementations(blocks)
            case {"trait": {"items": numbers, "is_dyn_compatible": is_dyn_compatible}}:
                self.path, methods = "Self", self.items(numbers)
                for own in (methods, [method for method in methods if not method["inner"]["function"]["has_body"]]):
                    bodies = " ".join(f"{self.signature(method)} {{ loop {{}} }}" for method in own)
                    yield f"const _: () = {{ struct Own; impl {path} for Own {{ {bodies} }} }};"
                if is_dyn_compatible:
                    yield f"const _: Option<&dyn {path}> = None;"
            case {"type_alias": _}:
                yield f"use {path} as _;"
            case _:
                yield self.call(item, path)


def main() -> None:
    crates = document()
    facade = crates["cachenet"]
    items = list(public_items(crates, facade, facade["index"][str(facade["root"])], "cachenet"))
    names = {tuple(crate["paths"][str(item["id"])]["path"]): path for path, crate, item in items}
    lines = {line for path, crate, item in items for line in Writer(names, crate, path).uses(item)}
    print(HEAD, *sorted(lines), "fn main() {}", sep="\n")


if __name__ == "__main__":
    main()
