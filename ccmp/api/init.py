"""`ccmp init`."""

from importlib.resources import files
from pathlib import Path

from ccmp.api.paths import PathLike
from ccmp.io.atomic import replacing_all
from ccmp.model import InputError


def init_project(folder: PathLike = ".") -> tuple[Path, Path]:
    """Write a commented example `site.yaml` and a `workload.csv` into `folder`, and return their paths.

    The folder is created if need be. Raises `InputError`, and writes nothing, if either file exists.
    """
    site, workload = Path(folder, "site.yaml"), Path(folder, "workload.csv")
    try:
        for path in (site, workload):
            if path.exists():
                raise InputError(f"{path}: already exists. Move it away, or give another folder.")
        Path(folder).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"{folder}: cannot be used as a folder: {error.strerror}. Choose another."
        ) from error
    with replacing_all([site, workload]) as outputs:
        for path, file in zip((site, workload), outputs, strict=True):
            file.write(files("ccmp.api").joinpath("starter", path.name).read_bytes())
    return site, workload
