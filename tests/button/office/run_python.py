"""What `RunPython` starts in the click tests: attach xlwings to LibreOffice, then run the VBA's command."""

import json
import sys
import traceback
from pathlib import Path


def main(folder):
    from tests.button.office.bridge import connect
    from tests.button.office.engine import make_caller

    request = json.loads((folder / "request.json").read_text())
    services = connect(request["pipe"])
    documents = services.createInstance("com.sun.star.frame.Desktop").Components
    book = make_caller(services, next(one for one in documents if request["url"] == one.URL))
    command = (folder / "command.txt").read_text().strip()
    answer = {"command": command, "error": None}
    try:
        exec(command, {})
    except BaseException:
        answer["error"] = traceback.format_exc()
    answer |= {"alerts": book.app.impl._alerts, "statuses": book.app.impl._statuses}
    (folder / "answer.tmp").write_text(json.dumps(answer))
    (folder / "answer.tmp").rename(folder / "answer.json")


if __name__ == "__main__":
    sys.path.insert(0, str(Path(__file__).parents[3]))
    main(Path(sys.argv[1]))
