"""Prometheus metrics. Each process writes its own to a shared folder, and the supervisor adds up.

prometheus_client looks for PROMETHEUS_MULTIPROC_DIR when it is imported, so import this late.
"""

from prometheus_client import Counter, Gauge, Histogram

_SECONDS = (0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60, 300)

calls = Counter("cmvalid_calls", "Finished calls.", ["method", "code"])
call_seconds = Histogram("cmvalid_call_seconds", "Time per call.", ["method"], buckets=_SECONDS)
calls_in_progress = Gauge(
    "cmvalid_calls_in_progress", "Calls that hold a place in a queue.", multiprocess_mode="livesum"
)
documents = Counter("cmvalid_documents", "Validated documents.", ["status"])
document_bytes = Counter("cmvalid_document_bytes", "Bytes of validated documents, as sent.")
schema_lookups = Counter("cmvalid_schema_lookups", "Looks into the schema cache.", ["result"])
schema_evictions = Counter("cmvalid_schema_evictions", "Schemas dropped to make room.")
schema_cache_bytes = Gauge(
    "cmvalid_schema_cache_bytes", "Estimated size of cached schemas.", multiprocess_mode="livesum"
)
worker_restarts = Counter("cmvalid_worker_restarts", "Worker processes that died.")
