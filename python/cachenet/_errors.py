"""The package's exceptions. Their messages are the command's."""


class CachenetError(Exception):
    """Anything that cachenet raises of its own."""


class InputError(CachenetError, ValueError):
    """The scenario, a file that it names or an argument is wrong. The command would exit with 2."""


class RunError(CachenetError, RuntimeError):
    """Anything else, such as a full disk or a model that does not converge. The command would exit with 1."""


class CachenetWarning(UserWarning):
    """Something that a reader of the numbers should know."""

    kind: str = "unknown"
    """What the warning is about, such as `timing` or `idle-key`."""
