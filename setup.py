"""Hand the metadata in settings.ini to setuptools."""

from configparser import ConfigParser
from pathlib import Path

from setuptools import find_packages, setup

HERE = Path(__file__).parent
# Without a default section of its own, [extras] would inherit every key of [DEFAULT].
settings = ConfigParser(default_section="none")
settings.read(HERE / "settings.ini", encoding="utf-8")
meta, extras = settings["DEFAULT"], settings["extras"]


def expand(extra: str) -> list[str]:
    words = extras[extra].split()
    return [need for word in words for need in (expand(word[1:-1]) if word.startswith("[") else [word])]


setup(
    name=meta["lib_name"],
    version=meta["version"],
    description=meta["description"],
    long_description=(HERE / "README.md").read_text(encoding="utf-8"),
    long_description_content_type="text/markdown",
    author=meta["author"],
    license=meta["license"],
    keywords=meta["keywords"].split(),
    python_requires=">=" + meta["min_python"],
    packages=find_packages(include=["bpc_nb", "bpc_nb.*"]),
    package_data={"bpc_nb": ["py.typed"]},
    install_requires=meta["requirements"].split(),
    extras_require={extra: expand(extra) for extra in extras},
    entry_points={"console_scripts": meta["console_scripts"].split()},
)
