"""Puts configs/ and data/ into the wheel for `sealion init`. Everything else is in pyproject.toml."""

from setuptools import find_namespace_packages, setup

shipped = {f"sealionassess.shipped.{folder}": folder for folder in ("configs", "data")}
setup(packages=[*find_namespace_packages(include=["sealionassess*"], exclude=["*.__pycache__"]), *shipped], package_dir=shipped)
