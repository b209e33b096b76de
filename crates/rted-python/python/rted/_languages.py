"""The languages that `Tree.from_code` reads. Each has its grammar in a wheel of its own."""

import importlib
import importlib.util

# Those of the extra `code`.
SUFFIXES = {
    "c": ".c",
    "cpp": ".cc .cpp .cxx .h .hh .hpp .hxx",
    "csharp": ".cs",
    "go": ".go",
    "java": ".java",
    "javascript": ".cjs .js .jsx .mjs",
    "python": ".py .pyi",
    "rust": ".rs",
    "tsx": ".tsx",
    "typescript": ".cts .mts .ts",
}
LANGUAGE_OF = {suffix: language for language, suffixes in SUFFIXES.items() for suffix in suffixes.split()}

ALIASES = {"c#": "csharp", "c++": "cpp"}
WHEELS = {"csharp": "c_sharp", "tsx": "typescript"}


def grammar(language: str) -> object:
    """The capsule that the language's wheel gives."""
    name = ALIASES.get(language.lower(), language.lower())
    module = f"tree_sitter_{WHEELS.get(name, name)}"
    if not (module.isidentifier() and importlib.util.find_spec(module)):
        if name in SUFFIXES:
            raise ImportError(f"reading {name} takes its grammar: pip install 'rted[code]'")
        raise ValueError(
            f"unknown language {language!r}: use one of {', '.join(SUFFIXES)},"
            " or install the wheel tree-sitter-NAME of another"
        )
    wheel = importlib.import_module(module)
    # A wheel with several grammars has a function for each.
    return (getattr(wheel, f"language_{name}", None) or wheel.language)()
