"""A user's YAML file, with every value as the text that was typed: YAML would make 960 of 16:00."""

from pathlib import Path
from typing import Any

from .errors import InputError

_LARGEST = 100_000  # bytes, and also values, since an alias can repeat one many times


def read_yaml(path: Path) -> dict[str, Any]:
    """Dictionaries, lists, text and None. A key that is given twice is refused."""
    import yaml

    budget = iter(range(_LARGEST))

    def plain(node: Any) -> Any:
        if next(budget, None) is None:
            raise InputError("its aliases repeat too much.")
        if isinstance(node, yaml.ScalarNode):
            return None if node.tag.endswith(":null") else node.value
        if isinstance(node, yaml.SequenceNode):
            return [plain(item) for item in node.value]
        found: dict[str, Any] = {}
        for key, value in node.value:
            name = key.value if isinstance(key, yaml.ScalarNode) else "?"
            if name in found:
                raise InputError(
                    f"it gives {name} twice, on line {key.start_mark.line + 1}; keep one."
                )
            found[name] = plain(value)
        return found

    try:
        with path.open("rb") as stream:
            content = stream.read(_LARGEST + 1)
        if len(content) > _LARGEST:
            raise InputError(f"it has more than {_LARGEST:,} bytes; is it a price file?")
        if not isinstance(root := yaml.compose(content, yaml.SafeLoader), yaml.MappingNode):
            raise InputError("it must hold lines such as 'window: 250'.")
        return plain(root)
    except (InputError, OSError, yaml.YAMLError, RecursionError) as error:
        cause = error.strerror if isinstance(error, OSError) else " ".join(str(error).split())
        raise InputError(f"{str(path)!r}: {cause}") from None
