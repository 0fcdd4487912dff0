"""LibreOffice's Python bridge, which is installed for the system's Python and not in ours."""

import builtins
import sys

SYSTEM_PACKAGES = "/usr/lib/python3/dist-packages"

usual_import = builtins.__import__
sys.path.append(SYSTEM_PACKAGES)
try:
    import uno
finally:
    sys.path.remove(SYSTEM_PACKAGES)
    builtins.__import__ = usual_import  # uno hooks every import, which the other tests should not feel

struct = uno.createUnoStruct
enum = uno.Enum
file_url = uno.systemPathToFileUrl
file_path = uno.fileUrlToSystemPath
NoConnection = uno.getClass("com.sun.star.connection.NoConnectException")


def connect(pipe):
    """The service manager of the LibreOffice that listens on this named pipe."""
    local = uno.getComponentContext()
    resolver = local.ServiceManager.createInstanceWithContext("com.sun.star.bridge.UnoUrlResolver", local)
    return resolver.resolve(f"uno:pipe,name={pipe};urp;StarOffice.ComponentContext").ServiceManager


def properties(**values):
    return tuple(struct("com.sun.star.beans.PropertyValue", Name=k, Value=v) for k, v in values.items())


def colour(rgb):
    if isinstance(rgb, str):
        return int(rgb.lstrip("#"), 16)
    return rgb[0] << 16 | rgb[1] << 8 | rgb[2]
