"""The `cmvalid` process, which does without the interpreter's tidying up of memory."""

import atexit
import gc
import os
import sys

_OBJECTS_BETWEEN_COLLECTIONS = 100_000
_STATUSES_OF_A_FINISHED_RUN = (0, 1)


def run() -> None:
    # Modules and DTDs are many small objects that live until the end, so searching them for cycles
    # is waste, and so is freeing them one by one.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    from cmvalid.cli.main import main

    try:
        main()
    except SystemExit as end:
        if end.code not in _STATUSES_OF_A_FINISHED_RUN:
            raise
        atexit._run_exitfuncs()
        for stream in filter(None, (sys.stdout, sys.stderr)):
            stream.flush()
        os._exit(int(end.code))
