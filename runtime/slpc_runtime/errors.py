"""The errors that the compiler and the runtime raise."""


class Error(Exception):
    """The base of every error that slpc raises on purpose.

    >>> try:
    ...     slpc.Nonnegative(-1)
    ... except slpc.Error as error:
    ...     print(type(error).__name__)
    InputError
    """


class InputError(Error, ValueError):
    """An argument or a file is malformed. The message names the part at fault.

    >>> issubclass(slpc.InputError, ValueError)
    True
    """


class LimitError(InputError):
    """The input is past a documented limit, or would not fit in memory.

    >>> issubclass(slpc.LimitError, slpc.InputError)
    True
    """


class NotHyperbolicError(InputError):
    """A polynomial is not homogeneous, vanishes at its direction, or has complex eigenvalues.

    >>> issubclass(slpc.NotHyperbolicError, slpc.InputError)
    True
    """


class CompilerError(Error):
    """No C compiler was found, or it failed.

    >>> issubclass(slpc.CompilerError, slpc.Error)
    True
    """


class MissingExtraError(Error, ImportError):
    """An optional dependency is not installed. The message says what to install.

    >>> issubclass(slpc.MissingExtraError, ImportError)
    True
    """
