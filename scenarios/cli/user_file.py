"""Running a Python file that the user has named on the command line."""

import sys
import traceback
from collections.abc import Callable
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any

from lifecycle._namesakes import clash, namesakes_in
from lifecycle.errors import InputError
from scenarios.cli import console
from scenarios.runs.user_code import explain, user_modules

if TYPE_CHECKING:
    from lifecycle import Model
    from observations import Inputs
    from observations.tables.own_tables import OwnTables

_MODULE = "lifecycle_user_file"
_sources: set[str] = set()


class UserFile:
    """A file that has been run. As in a script, it can import the files beside it."""

    def __init__(self, path: Path) -> None:
        self.path = path.expanduser()
        try:
            source = self.path.read_bytes()
        except OSError as error:
            raise InputError(f"Cannot read {path}: {error.strerror}. Give a Python file.") from None
        file, self._module = self.path.resolve(), ModuleType(_MODULE)
        self._module.__file__ = str(file)
        sys.modules[_MODULE] = self._module
        # Last, so that a neighbour called stages.py or random.py hides nothing.
        if str(file.parent) not in sys.path:
            sys.path.append(str(file.parent))
        # A bare folder, or the file itself, is seldom meant to be imported.
        for namesake in namesakes_in(file.parent):
            if namesake != file and (namesake.is_file() or (namesake / "__init__.py").is_file()):
                console.warn(f"{clash(namesake)} Until then, an import gives ours.")
        self._run(lambda: exec(compile(source, file, "exec"), vars(self._module)))
        self._check_own_tables()

    def _check_own_tables(self) -> None:
        from observations.tables.own_tables import DECLARATION, checked_declaration

        try:
            checked_declaration(self.get(DECLARATION))
        except InputError as error:
            raise InputError(f"{self.path}: {error}") from None

    def get(self, name: str, default: Any = None) -> Any:
        return getattr(self._module, name, default)

    def call(self, name: str, inputs: "Inputs") -> Any:
        return self._run(lambda: self.get(name)(inputs))

    def require(self, name: str, returning: str) -> None:
        if not callable(self.get(name)):
            raise InputError(
                f"{self.path} has no function {name}. Write `def {name}(inputs):` there, and "
                f"return {returning} from it."
            )

    def model(self, inputs: "Inputs") -> "Model":
        from lifecycle import Model

        if not isinstance(model := self.call("model", inputs), Model):
            raise InputError(
                f"{self.path}: model(inputs) must return a Model, not {type(model).__name__}."
            )
        return model

    def _run(self, code: Callable[[], Any]) -> Any:
        try:
            result = code()
        except (Exception, SystemExit) as error:
            text = explain(error)
            if isinstance(error, ImportError):
                for namesake in namesakes_in(self.path.resolve().parent):
                    if str(error.name).partition(".")[0] == namesake.stem:
                        text += f"\n{clash(namesake)}"
            named = str(self.path.resolve().parent) in text
            raise InputError(text if named else f"{self.path}: {text}") from error
        folder = self.path.resolve().parent
        _sources.update(file for file in user_modules() if Path(file).is_relative_to(folder))
        return result


def model_option(option: str | None) -> "tuple[str | Callable[[Inputs], Model] | None, str]":
    """What `--model` asks for, and the name of the example that goes with it."""
    if option is None or not option.lower().endswith(".py"):
        return option, option or "north-atlantic"
    file = UserFile(Path(option))
    file.require("model", "a Model")
    return file.model, file.get("example", "north-atlantic")


def own_tables_of(model: "str | Callable[[Inputs], Model] | None") -> "OwnTables | None":
    """The tables that are declared by the file of what `model_option` gave, if it has one."""
    file = getattr(model, "__self__", None)
    return file.get("own_tables") if isinstance(file, UserFile) else None


def led_to(error: BaseException) -> bool:
    """Whether the error came through such a file, as it can long after the file was run."""
    return any(frame.filename in _sources for frame in traceback.extract_tb(error.__traceback__))
