"""The keywords of `read` that describe paths."""

from dataclasses import dataclass

from ...._base.errors import InputError


@dataclass(frozen=True)
class PathOptions:
    """`geographic` and `relocate` are None where the data are to tell."""

    rays: tuple[str, ...] = ()
    model: str | None = None
    surface_waves: bool = False
    speed: str | None = None
    depth_kernels: str | None = None
    event: tuple[str, ...] = ()
    station: tuple[str, ...] = ()
    corrections: tuple[str, ...] = ()
    geographic: bool | None = None
    relocate: bool | None = None
    adds_terms: bool = True  # that were not asked for

    def __post_init__(self) -> None:
        owners = {"--rays": self.rays, "--surface-waves": self.surface_waves}
        if all(owners.values()):
            raise InputError("--rays does not go with --surface-waves; keep one")
        if self.rays and not self.model:
            raise InputError("--rays needs --model: a table of depth and speed, a .tvel or an .nd")
        if self.model and self.depth_kernels and self.surface_waves:
            raise InputError("--model and --depth-kernels both give the kernels; keep one")
        either = "--rays or --surface-waves"
        owners[either] = bool(self)
        for key, owner in (
            ("model", either),
            ("speed", "--surface-waves"),
            ("depth_kernels", "--surface-waves"),
            ("event", either),
            ("station", either),
            ("corrections", either),
            ("geographic", either),
            ("relocate", "--rays"),
        ):
            if getattr(self, key) and not owners[owner]:
                raise InputError(f"--{key.replace('_', '-')} is for {owner}; give that too")

    def __bool__(self) -> bool:
        return bool(self.rays or self.surface_waves)
