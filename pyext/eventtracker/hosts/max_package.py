"""Builds the Max package: both objects for macOS and Windows, with their help, reference pages and models."""

import json
import plistlib
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from xml.etree import ElementTree

from eventtracker._errors import EventTrackerError
from eventtracker._tempo import TEMPO_PARAMETERS, TempoParameter
from eventtracker._tracker import PARAMETERS, Parameter
from eventtracker.hosts import KIT, macho
from eventtracker.hosts.archive import OBJECTS, VERSION, Files, files_in, model_files, write_zip
from eventtracker.hosts.binary_checks import check_binary
from eventtracker.hosts.toolchain import MAX_IMPORT_LIBRARIES, Target, Toolchain

MAX_TARGETS = (Target("darwin", "amd64"), Target("darwin", "arm64"), Target("windows", "amd64"))
_PARAMETERS: dict[str, Sequence[Parameter | TempoParameter]] = {
    "eventtracker~": PARAMETERS,
    "tempotracker": TEMPO_PARAMETERS,
}


def find_sdk(folder: Path) -> Path:
    """Returns the folder c74support, given itself, max-sdk-base or the whole max-sdk."""
    needed = ["max-includes/ext.h", "msp-includes/z_dsp.h", *MAX_IMPORT_LIBRARIES]
    for support in (folder, folder / "c74support", folder / "source/max-sdk-base/c74support"):
        if all((support / name).is_file() for name in needed):
            return support.resolve()
    raise EventTrackerError(
        f"{folder} is not the Max SDK, which has c74support/{needed[0]} and {Path(needed[-1]).name}; "
        "get it from https://github.com/Cycling74/max-sdk-base"
    )


def build_max_package(toolchains: Mapping[Target, Toolchain], sdk: Path, output: Path) -> Path:
    files = files_in(KIT / "max") | model_files("media")
    about = json.loads(files["package-info.json"]) | {"version": VERSION}
    files["package-info.json"] = json.dumps(about, indent=4).encode()
    exported = _max_functions(sdk)
    for name in OBJECTS:
        binaries = []
        for target in MAX_TARGETS:
            binary = toolchains[target].max_external(name, sdk)
            check_binary(binary, target, "ext_main", exported, ["MaxAPI.dll", "MaxAudio.dll"])
            binaries.append(binary.read_bytes())
        *slices, files[f"externals/{name}.mxe64"] = binaries
        files |= {f"externals/{name}.mxo/Contents/{path}": data for path, data in _bundle(name, slices).items()}
        page = f"docs/{name}.maxref.xml"
        files[page] = _with_attributes(files[page], _PARAMETERS[name])
    return write_zip(output / f"eventtracker-{VERSION}-max.zip", "eventtracker", files)


def _max_functions(sdk: Path) -> set[str]:
    """What Max exports, as its import libraries list it."""
    listings = b"".join((sdk / name).read_bytes() for name in MAX_IMPORT_LIBRARIES)
    return {name.decode() for name in re.findall(rb"__imp_(\w+)", listings)}


def _bundle(name: str, slices: Sequence[bytes]) -> Files:
    identifier = f"org.eventtracker.{name.replace('~', '-tilde')}"
    info = plistlib.dumps(
        {
            "CFBundleExecutable": name,
            "CFBundleIdentifier": identifier,
            "CFBundleInfoDictionaryVersion": "6.0",
            "CFBundlePackageType": "iLaX",  # a Max external
            "CFBundleSignature": "max2",
            "CFBundleShortVersionString": VERSION,
            "CFBundleVersion": VERSION,
        }
    )
    # The bundle has no resources. The rules say that any file but these two would count as tampering.
    rules = {"^.*": True} | {rf"^{path}$": {"omit": True, "weight": 20.0} for path in (r"Info\.plist", "PkgInfo")}
    resources = plistlib.dumps({"files": {}, "files2": {}, "rules": {"^Resources/": True}, "rules2": rules})
    return {
        "Info.plist": info,
        "PkgInfo": b"iLaXmax2",
        "_CodeSignature/CodeResources": resources,
        f"MacOS/{name}": macho.universal([macho.sign(binary, identifier, info, resources) for binary in slices]),
    }


def _with_attributes(page: bytes, parameters: Sequence[Parameter | TempoParameter]) -> bytes:
    """Fills a reference page's empty list of attributes from the core's table."""
    root = ElementTree.fromstring(page)
    [attributes] = root.iter("attributelist")
    for parameter in parameters:
        kind, size = "symbol" if parameter.choices else "float64", str(parameter.value_count)
        attribute = ElementTree.SubElement(attributes, "attribute", name=parameter.name, type=kind, size=size)
        attribute.attrib |= {"get": "1", "set": "1"}
        unit = " or ".join(parameter.choices) or parameter.unit
        ElementTree.SubElement(attribute, "digest").text = parameter.name.capitalize() + (f" ({unit})" if unit else "")
        ElementTree.SubElement(attribute, "description").text = parameter.summary
    ElementTree.indent(root)
    return ElementTree.tostring(root, encoding="utf-8", xml_declaration=True)
