"""Fetching a study from the Metabolomics Workbench through its REST interface."""

import http.client
import json
import os
import re
import time
import urllib.error
import urllib.request

from bjns_core.errors import InputError
from bjns_core.reading.files.opening import InputFile
from bjns_core.reading.files.size import check_file

ADDRESS_VARIABLE = "BJNS_WORKBENCH_URL"
STUDY_ID = re.compile(r"ST[0-9]{6}", re.IGNORECASE)
_PUBLIC_ADDRESS = "https://www.metabolomicsworkbench.org/rest"
_BY_HAND = "Try again later, or download the study's mwTab files from the Workbench and open those."


def fetch_study(study_id: str, *, patience: float = 30, deadline: float = 300) -> InputFile:
    """The mwTab text of all analyses of a study, as one file named by the id.

    The server may be silent for `patience` seconds at a time, and take `deadline` seconds in all.
    """
    study_id = study_id.strip().upper()
    if not STUDY_ID.fullmatch(study_id):
        raise InputError(f"'{study_id}' is not a Workbench study id. One looks like ST000923.")
    address = (os.environ.get(ADDRESS_VARIABLE) or _PUBLIC_ADDRESS).rstrip("/")
    end = time.monotonic() + deadline
    listing = _get(f"{address}/study/study_id/{study_id}/analysis", study_id, patience, end)
    analyses = []
    for analysis in _analysis_ids(study_id, listing):
        text = _get(f"{address}/study/analysis_id/{analysis}/mwtab/txt", study_id, patience, end)
        if not text.strip():  # the Workbench lists some analyses that it has no file for; the reader warns of them
            text = f"#METABOLOMICS WORKBENCH ANALYSIS_ID:{analysis}".encode()
        if b"#METABOLOMICS WORKBENCH" not in text[:2000]:
            raise InputError(f"The Workbench sent no mwTab file for {analysis} of {study_id}. {_BY_HAND}")
        analyses.append(text)
        check_file(study_id, sum(map(len, analyses)))
    return InputFile(study_id, b"\n".join(analyses))


def _analysis_ids(study_id: str, listing: bytes) -> list[str]:
    """One analysis comes as an object, several as a numbered object of them, and none as an empty list."""
    try:
        answer = json.loads(listing.decode("utf-8", "replace").strip() or "[]")
        records = answer if isinstance(answer, list) else [answer] if "analysis_id" in answer else answer.values()
        ids = [record["analysis_id"] for record in records if re.fullmatch(r"AN[0-9]+", record["analysis_id"])]
    except (AttributeError, KeyError, TypeError, ValueError):
        raise InputError(f"The Workbench's answer about {study_id} was not a list of analyses. {_BY_HAND}") from None
    if not ids:
        raise InputError(f"The Workbench has no public study {study_id}. Check the id.")
    return list(dict.fromkeys(ids))


def _get(url: str, study_id: str, patience: float, end: float) -> bytes:
    content = bytearray()
    try:
        with urllib.request.urlopen(url, timeout=patience) as response:
            while chunk := response.read1(1024**2):
                content += chunk
                check_file(study_id, len(content))
                if time.monotonic() > end:
                    raise TimeoutError
            if response.length:
                raise http.client.IncompleteRead(b"")
    except urllib.error.HTTPError as error:
        error.close()
        raise InputError(f"The Workbench answered with error {error.code} for {study_id}. {_BY_HAND}") from None
    except (OSError, http.client.HTTPException) as error:
        if isinstance(getattr(error, "reason", error), TimeoutError):
            raise InputError(f"The Workbench took too long to send {study_id}. {_BY_HAND}") from None
        raise InputError(f"The Workbench cannot be reached; this computer may be offline. {_BY_HAND}") from None
    return bytes(content)
