"""Statistical checks that take too long for `make test`. `make checks` runs them."""

from tests.cli.conftest import run
from tests.conftest import shared

__all__ = ["run", "shared"]
