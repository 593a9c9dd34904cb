"""Having the sampler compiled while the user is still choosing."""

import gc
import threading
from functools import cache

from streamlit import config

_COLLECTS_AFTER_EACH_RUN = "runner.postScriptGC"


@cache
def warm_up_sampler() -> None:
    """Call it after drawing: the import takes a moment."""
    from bjns_core.fitting import warm_up

    def prepare() -> None:
        # Streamlit collects garbage after every click and every poll. Passing over all the libraries' objects holds
        # the GIL for so long that the compiler would starve. So it pauses, and afterwards leaves those objects out.
        collects = config.get_option(_COLLECTS_AFTER_EACH_RUN)
        config.set_option(_COLLECTS_AFTER_EACH_RUN, False)
        try:
            warm_up()
            gc.collect()
            gc.freeze()
        finally:
            config.set_option(_COLLECTS_AFTER_EACH_RUN, collects)

    threading.Thread(target=prepare, name="bjns-warm-up", daemon=True).start()
