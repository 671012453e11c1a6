"""Puts configs/ and data/ into the wheel for `sealion init`. Everything else is in pyproject.toml."""

from setuptools import find_namespace_packages, setup

shipped = {f"sealionassess.shipped.{folder}": folder for folder in ("configs", "data")}
inside = [f"{package}.{name}" for package, folder in shipped.items() for name in find_namespace_packages(folder)]
setup(packages=[*find_namespace_packages(include=["sealionassess*"]), *shipped, *inside], package_dir=shipped)
