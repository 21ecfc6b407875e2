"""An application bundle in the user's own Applications folder."""

import platform
import plistlib
import shlex
import shutil
import sys
from pathlib import Path

from ...core.errors import VlabError
from .common import ARGUMENTS, RECORDING, notify, write, write_icon

IDENTIFIER = "org.vlab.laboratory"
TYPE = "org.vlab.recording"
_REGISTER = (
    "/System/Library/Frameworks/CoreServices.framework/Frameworks/LaunchServices.framework/Support/lsregister"
)


def entry() -> Path:
    return Path.home() / "Applications" / "vlab.app"


def _refuse_anothers() -> None:
    about = entry() / "Contents" / "Info.plist"
    if about.exists() and IDENTIFIER.encode() not in about.read_bytes():
        raise VlabError("this is another program; rename it or move it away", str(entry()))


def add() -> None:
    _refuse_anothers()
    contents = entry() / "Contents"
    about = {
        "CFBundleName": "vlab",
        "CFBundleIdentifier": IDENTIFIER,
        "CFBundlePackageType": "APPL",
        "CFBundleExecutable": "vlab",
        "CFBundleIconFile": "vlab.icns",
        "NSHighResolutionCapable": True,
        # A script does not show its architecture, and would be started under Rosetta.
        "LSArchitecturePriority": [platform.machine()],
        "CFBundleDocumentTypes": [
            {
                "CFBundleTypeName": RECORDING,
                "CFBundleTypeRole": "Viewer",
                "CFBundleTypeIconFile": "vlab.icns",
                "LSHandlerRank": "Owner",
                "LSItemContentTypes": [TYPE],
            }
        ],
        "UTExportedTypeDeclarations": [
            {
                "UTTypeIdentifier": TYPE,
                "UTTypeDescription": RECORDING,
                "UTTypeConformsTo": ["public.data"],
                "UTTypeTagSpecification": {"public.filename-extension": ["vlab"]},
            }
        ],
    }
    write(contents / "Info.plist", plistlib.dumps(about).decode())
    write_icon(contents / "Resources" / "vlab.icns", 512)
    # Files are not arguments here: they come as events, once the window is up.
    write(
        script := contents / "MacOS" / "vlab", f"#!/bin/sh\nexec {shlex.join([sys.executable, *ARGUMENTS])}\n"
    )
    script.chmod(0o755)
    notify(_REGISTER, "-f", entry())


def remove() -> None:
    _refuse_anothers()
    if entry().exists():
        notify(_REGISTER, "-u", entry())
        shutil.rmtree(entry())
