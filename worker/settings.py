"""The service's settings, each from the environment variable SHADELINE_<NAME>."""

import hashlib
import os
import re
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator

_PREFIX = "SHADELINE_"
#: macOS allows a socket's path 104 bytes, and the path must also stand in a URL.
_FIT_FOR_A_SOCKET = re.compile(r"[\w./-]{1,100}", re.ASCII)


class SetupError(Exception):
    """The service cannot start as it is set up. The message names the cause and the cure."""


def _default_data_dir() -> Path:
    return Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local/share") / "shadeline"


class Settings(BaseModel):
    """docs/deployment.md says what each one does."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    data_dir: Path = Field(default_factory=_default_data_dir)
    broker_url: str | None = Field(None, pattern=r"^(redis|rediss|redis\+socket)://", repr=False)
    database_url: str | None = Field(None, pattern=r"^(postgres|sqlite)", repr=False)
    storage_url: str | None = Field(None, repr=False)
    cors_origins: tuple[str, ...] = ()
    requests_per_minute: int = Field(1200, ge=1)
    queue_limit: int = Field(200, ge=1)
    max_upload_mb: float = Field(300, gt=0)
    max_wait_seconds: float = Field(60, ge=0)
    max_waiting: int = Field(64, ge=1)
    retention_days: float | None = Field(None, gt=0)
    time_limit_seconds: float = Field(180, ge=1)
    max_attempts: int = Field(5, ge=1)
    lease_seconds: float = Field(15, ge=1)
    draw_ahead: bool = True

    @field_validator("data_dir")
    @classmethod
    def _absolute(cls, folder: Path) -> Path:
        return folder.expanduser().resolve()

    @field_validator("cors_origins", mode="before")
    @classmethod
    def _split(cls, origins: Any) -> Any:
        if isinstance(origins, str):
            return [origin.rstrip("/").lower() for origin in origins.replace(",", " ").split()]
        return origins

    @property
    def broker_socket(self) -> Path:
        """Where the embedded broker listens. Every process on one data folder finds the same."""
        inside = self.data_dir / "broker" / "socket"
        if _FIT_FOR_A_SOCKET.fullmatch(str(inside)):
            return inside
        digest = hashlib.sha256(os.fsencode(self.data_dir)).hexdigest()[:16]
        return Path("/tmp") / f"shadeline-{os.getuid()}-{digest}" / "socket"

    def make_data_dir(self) -> Path:
        try:
            self.data_dir.mkdir(mode=0o700, parents=True, exist_ok=True)
        except OSError as error:
            message = f"{self.data_dir} cannot be made: {error.strerror}. Give another --data-dir."
            raise SetupError(message) from error
        return self.data_dir


def read_settings(data_dir: Path | None = None) -> Settings:
    """An empty variable counts as unset. Raises `SetupError`."""
    found = {name: os.environ.get(_PREFIX + name.upper()) for name in Settings.model_fields}
    given = {name: value for name, value in found.items() if value}
    try:
        return Settings.model_validate(given | ({"data_dir": data_dir} if data_dir else {}))
    except ValidationError as error:
        # The value is left out, since a URL may hold a password.
        problem = error.errors()[0]
        raise SetupError(f"{_PREFIX}{str(problem['loc'][0]).upper()}: {problem['msg']}.") from None
